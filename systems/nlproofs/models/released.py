"""The authors' Lightning checkpoints, turned into ordinary Hugging Face folders without Lightning."""

from pathlib import Path
from typing import Any

from ....harness.benchmarks import TASK_3
from ....harness.errors import InputError, first_line, log
from ....harness.neural import loading, require_hub, weights_digest
from ....harness.storage import cache_folder, cached_folder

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


def data_kind(benchmark: str) -> Any:
    """Which of the paper's three sets of models and recipes serves a benchmark. Task 2's is the general one."""
    if benchmark.startswith("ruletaker"):
        return "ruletaker"
    return "task1" if benchmark.startswith("entailmentbank-task1") else "task2"


def train_command(role: str, benchmark: str) -> str:
    data = "entailmentbank-task2" if benchmark in (TASK_3, "") else benchmark.removesuffix("-validity")
    command = {"stepwise": "prover", "single-shot": "prover --mode single-shot"}.get(role, role)
    return f"proofarena train {command} --benchmark {data} --out models/{role}"


def released_folder(role: str, benchmark: str) -> tuple[Path, str]:
    from huggingface_hub import hf_hub_download, try_to_load_from_cache

    file = FILES.get((role, data_kind(benchmark)))
    if file is None:
        raise InputError(f"There is no released {role}. {_train_instead([role], benchmark)}")
    local = try_to_load_from_cache(REPOSITORY, file)
    if not isinstance(local, str):
        try:
            size = require_hub(REPOSITORY, file)
            log.warning(
                "Downloading the authors' %s model, %s MB, from %s.", role, f"{(size or 0) / 1e6:,.1f}", REPOSITORY
            )
            local = hf_hub_download(REPOSITORY, file)
        except Exception as error:  # The hub client raises its own, its HTTP library's and the system's errors.
            roles = ["stepwise", "verifier"] if role == "stepwise" else [role]
            raise InputError(
                f"The authors' {role} model could not be fetched from {REPOSITORY} ({first_line(error)[:120]}). "
                + _train_instead(roles, benchmark)
            ) from None
    return import_checkpoint(Path(local), role), f"{REPOSITORY}/{file}"


def _train_instead(roles: list[str], benchmark: str) -> str:
    commands = "".join(f"  {train_command(role, benchmark)}\n" for role in roles)
    names = {"stepwise": "prover", "single-shot": "prover"}
    options = " ".join(f"--option {names.get(role, role)}=models/{role}" for role in roles)
    return f"Train your own:\n{commands}and add: {options}"


def import_checkpoint(path: Path, role: str) -> Path:
    kind = "verifier" if role in ("verifier", "selector") else "prover"
    target = cache_folder() / "imported" / f"{kind}-{weights_digest(path)}"
    return cached_folder(target, lambda scratch: _convert(path, kind, scratch))


def _convert(path: Path, kind: str, target: Path) -> None:
    import torch

    remedy = f"Give one of the authors' {kind} checkpoints. Files with pickled code are refused."
    with loading(path, remedy=remedy) as transformers:
        checkpoint = torch.load(path, map_location="cpu", weights_only=True)
        base = checkpoint["hyper_parameters"]["model_name"]
        config = transformers.AutoConfig.from_pretrained(base, trust_remote_code=False)
        if kind == "prover":
            model = transformers.AutoModelForSeq2SeqLM.from_config(config, trust_remote_code=False)
            prefixes = {"seq2seq.": ""}
        else:
            config.num_labels = 1
            model = transformers.RobertaForSequenceClassification(config)
            prefixes = _VERIFIER_PREFIXES
        report = model.load_state_dict(_renamed(checkpoint["state_dict"], prefixes), strict=False)
        if misfits := report.missing_keys + [key for key in report.unexpected_keys if not key.endswith(_LEFTOVERS)]:
            raise ValueError(f"{len(misfits)} weights do not fit a {kind}, such as {misfits[0]}")
        model.save_pretrained(target)
        transformers.AutoTokenizer.from_pretrained(base, trust_remote_code=False).save_pretrained(target)


def _renamed(state: dict[str, Any], prefixes: dict[str, str]) -> dict[str, Any]:
    """Keys under no known prefix, such as the states of torchmetrics, are dropped."""
    renamed = {}
    for key, tensor in state.items():
        if old := next((prefix for prefix in prefixes if key.startswith(prefix)), None):
            renamed[prefixes[old] + key.removeprefix(old)] = tensor
    return renamed
