"""Train a model on a benchmark's train split, with checks on its dev split."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..harness.benchmarks import Benchmark, find_benchmark, load_split
from ..harness.benchmarks.split import Split
from ..harness.entry import Entry
from ..harness.errors import InputError, log, unknown_name
from ..harness.problem import Example, Prediction
from ..systems.training.kind import Figures, Job, ModelKind, Preset
from ..systems.training.kinds import TrainCommand as TrainCommand
from ..systems.training.kinds import command_names as command_names
from ..systems.training.kinds import find_command as find_command
from ..systems.training.kinds import find_kind
from ..systems.training.options import choose_recipe
from ..systems.training.record import CHECKPOINTS, ModelRecord
from ..systems.training.run import run_training, stored_settings

# These need no judge, so no estimate ends up in a model's record.
_DEV_METRICS = ("leaves_f1", "steps_f1", "steps_all_correct")


def train(
    kind_name: str,
    *,
    benchmark: str,
    out: Path,
    preset: Preset = "cpu",
    input_format: str | None = None,
    options: Mapping[str, object] | None = None,
    dev_file: Path | None = None,
    seed: int = 0,
) -> ModelRecord | None:
    """Train a model into `out`, or resume, and return its record. Under `accelerate launch`, only one process does."""
    command, kind = find_kind(kind_name)
    record = find_benchmark(benchmark)
    if record.trained_on:
        raise InputError(
            f"{record.name} uses the models of {record.trained_on} unchanged. "
            f"Train with --benchmark {record.trained_on}."
        )
    chosen_format = _input_format(command, kind, input_format)
    earlier = stored_settings(out)
    recipe = choose_recipe(kind, preset, record, options or {}, earlier["recipe"] if earlier else None)
    split = load_split(benchmark, "train", size=getattr(recipe, "train_examples", None))
    job = Job(
        recipe=recipe,
        seed=seed,
        benchmark=record,
        examples=split.examples,
        dev=_dev_examples(record, dev_file),
        score=_score_on_dev,
        out=out,
        checkpoints=out / CHECKPOINTS,
        input_format=chosen_format,
    )
    return run_training(kind, job, split.checksum)


def _input_format(command: TrainCommand, kind: ModelKind[Any], asked: str | None) -> str:
    if not kind.input_formats:
        return ""
    if asked is None:
        return kind.input_formats[0]
    if asked in kind.input_formats:
        return asked
    for other in command.kinds:
        if asked in other.input_formats:
            raise InputError(f"The {asked} format is for --mode {other.name}. Add that, or leave out --input-format.")
    raise unknown_name("input format", asked, kind.input_formats)


def _dev_examples(record: Benchmark, dev_file: Path | None) -> Sequence[Example]:
    if dev_file or "dev" in record.splits:
        return load_split(dev_file or record.name, "dev").examples
    log.warning("There will be no dev checks. Give --dev FILE to have them.")
    return ()


def _score_on_dev(examples: Sequence[Example], predictions: Sequence[Prediction]) -> Figures:
    from ..metrics.judges import OverlapJudge
    from ..metrics.scoring import score_split
    from ..systems.training.trees import provable_examples

    if not examples or not all(example.proofs for example in examples):
        raise InputError("A dev check scores proofs. Give it only examples that have a gold proof, and at least one.")
    split = Split("dev check", "dev", tuple(provable_examples(examples)))
    metrics = score_split(split, list(map(Entry.of, predictions)), OverlapJudge()).metrics
    return {name: metrics[name] for name in _DEV_METRICS}
