"""The authors' Lightning checkpoints, turned into ordinary Hugging Face folders without Lightning."""

from __future__ import annotations

import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from ....harness.benchmarks import find_benchmark
from ....harness.errors import InputError, first_line, log
from ....harness.models.devices import release_memory
from ....harness.models.files import require_hub, weights_digest
from ....harness.models.loading import loading
from ....harness.storage import cache_folder, cached_folder
from ...parts.weights import train_command
from ...training.kinds import find_kind

if TYPE_CHECKING:
    from torch import Tensor

RELEASED = "released"
REPOSITORY = "kaiyuy/NLProofS"
FILES = {
    ("stepwise", "task1"): "prover/entailmentbank_task1/stepwise/epoch=499-step=10500.ckpt",
    ("stepwise", "task2"): "prover/entailmentbank_task2/stepwise/epoch=599-step=12600.ckpt",
    ("stepwise", "ruletaker"): "prover/ruletaker/stepwise/epoch=19-step=16940.ckpt",
    ("single-shot", "task1"): "prover/entailmentbank_task1/single_shot/epoch=399-step=8400.ckpt",
    ("single-shot", "task2"): "prover/entailmentbank_task2/single_shot/epoch=399-step=8400.ckpt",
    ("single-shot", "ruletaker"): "prover/ruletaker/single_shot/epoch=19-step=16680.ckpt",
    ("verifier", "task1"): "verifier/entailmentbank_task1/epoch=49-step=36300.ckpt",
    ("verifier", "task2"): "verifier/entailmentbank_task2/epoch=49-step=36300.ckpt",
    ("verifier", "ruletaker"): "verifier/ruletaker/epoch=49-step=93000.ckpt",
}
_VERIFIER_PREFIXES = {
    "encoder.pooler.dense.": "classifier.dense.",
    "fc.": "classifier.out_proj.",
    "encoder.": "roberta.",
}
# Buffers and unused weights that older releases of transformers saved.
_LEFTOVERS = ("position_ids", "token_type_ids", "EncDecAttention.relative_attention_bias.weight")
_LIGHTER_SYSTEM = "`prove --system chart` and `run chart` need neither these weights nor training."


def released_folder(role: str, benchmark: str) -> tuple[Path, str]:
    """Find or fetch the authors' model for a benchmark, and give its folder and its public name."""
    from huggingface_hub import try_to_load_from_cache

    file = FILES.get((role, find_benchmark(benchmark).recipes))
    if file is None:
        raise InputError(f"There is no released {role}. {_train_instead([role], benchmark)}")
    local = try_to_load_from_cache(REPOSITORY, file)
    if not isinstance(local, str):
        local = _download(file, role, benchmark)
    return import_checkpoint(Path(local), role), f"{REPOSITORY}/{file}"


def _download(file: str, role: str, benchmark: str) -> str:
    from huggingface_hub import hf_hub_download

    try:
        megabytes = (require_hub(REPOSITORY, file) or 0) / 1e6
        log.warning(
            "Downloading the authors' %s model, %s MB, from %s. %s",
            *(role, f"{megabytes:,.1f}", REPOSITORY, _LIGHTER_SYSTEM),
        )
        return hf_hub_download(REPOSITORY, file)
    except Exception as error:  # The hub client raises its own, its HTTP library's and the system's errors.
        roles = ["stepwise", "verifier"] if role == "stepwise" else [role]
        raise InputError(
            f"The authors' {role} model could not be fetched from {REPOSITORY} ({first_line(error)[:120]}).\n"
            f"{_LIGHTER_SYSTEM} {_train_instead(roles, benchmark)}"
        ) from None


def _train_instead(roles: list[str], benchmark: str) -> str:
    commands, options = [], []
    for role in roles:
        command, _ = find_kind(role)
        commands.append(f"  {train_command(role, benchmark)}")
        options.append(f"--option {command.name}=models/{role}")
    return "\n".join(["To train your own:", *commands, f"and add: {' '.join(options)}"])


def import_checkpoint(path: Path, role: str) -> Path:
    """Convert a Lightning checkpoint, once, and give the folder in the cache."""
    kind = "verifier" if role in ("verifier", "selector") else "prover"

    def fill(target: Path) -> None:
        _convert(path, kind, target)
        release_memory()

    return cached_folder(cache_folder() / "imported" / f"{kind}-{weights_digest(path)}", fill)


def _convert(path: Path, kind: str, target: Path) -> None:
    import torch

    remedy = f"Give one of the authors' {kind} checkpoints. Files with pickled code are refused."
    with loading(path, remedy=remedy) as transformers:
        # Two thirds of a checkpoint are the optimiser's state, which mmap leaves unread. It needs torch's zip format.
        checkpoint = torch.load(path, map_location="cpu", weights_only=True, mmap=zipfile.is_zipfile(path))
        base = checkpoint["hyper_parameters"]["model_name"]
        config = transformers.AutoConfig.from_pretrained(base, trust_remote_code=False)
        with torch.device("meta"):  # The model takes over the checkpoint's tensors, and needs no memory of its own.
            if kind == "prover":
                model = transformers.AutoModelForSeq2SeqLM.from_config(config, trust_remote_code=False)
                prefixes = {"seq2seq.": ""}
            else:
                config.num_labels = 1
                model = transformers.RobertaForSequenceClassification(config)
                prefixes = _VERIFIER_PREFIXES
        report = model.load_state_dict(_renamed(checkpoint["state_dict"], prefixes), strict=False, assign=True)
        unexpected = [key for key in report.unexpected_keys if not key.endswith(_LEFTOVERS)]
        if misfits := report.missing_keys + unexpected:
            raise ValueError(f"{len(misfits)} weights do not fit a {kind}, such as {misfits[0]}")
        model.save_pretrained(target)
        transformers.AutoTokenizer.from_pretrained(base, trust_remote_code=False).save_pretrained(target)


def _renamed(state: Mapping[str, Tensor], prefixes: Mapping[str, str]) -> dict[str, Tensor]:
    """Rename the weights by their prefixes. Those under no known one, such as torchmetrics' states, are dropped."""
    renamed = {}
    for key, tensor in state.items():
        if old := next((prefix for prefix in prefixes if key.startswith(prefix)), None):
            renamed[prefixes[old] + key.removeprefix(old)] = tensor
    return renamed
