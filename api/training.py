"""Train a model on a benchmark's train split, with checks on its dev split."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..harness.benchmarks import ENTAILMENTBANK_TASKS, TASK_3, load_split, splits_of
from ..harness.errors import InputError, log
from ..harness.options import bind_options
from ..systems.nlproofs.models.released import data_kind
from ..systems.nlproofs.prompts import InputFormat
from ..systems.nlproofs.training.objectives import Objective
from ..systems.nlproofs.training.recipes import Preset, Recipe, Role, recipe_for
from ..systems.nlproofs.training.trees import lessons_from, provable_examples


def train(
    role: Role,
    *,
    benchmark: str,
    out: Path,
    preset: Preset = "cpu",
    input_format: InputFormat = "nlproofs",
    options: Mapping[str, Any] | None = None,
    dev_file: Path | None = None,
    seed: int = 0,
) -> dict[str, Any] | None:
    if benchmark == TASK_3:
        raise InputError("Task 3 uses the Task 2 models unchanged. Train with --benchmark entailmentbank-task2.")
    if input_format == "entailmentwriter" and (role != "single-shot" or benchmark not in ENTAILMENTBANK_TASKS):
        raise InputError(
            "EntailmentWriter's format is for --mode single-shot on EntailmentBank. Leave out --input-format."
        )
    overrides = bind_options(Recipe, options or {})
    recipe = recipe_for(preset, role, data_kind(benchmark)).changed(overrides)
    split = load_split(benchmark, "train", size=recipe.train_examples)
    lessons = lessons_from(split.examples)
    if not lessons:
        raise InputError(f"{split} has no well-formed gold proof to learn from. Give each example a proof.")
    if faulty := sum(bool(example.proofs) for example in split.examples) - len(lessons):
        log.warning("%d examples are left out of training, because their gold proofs are ill-formed.", faulty)

    dev = []
    if dev_file or "dev" in splits_of(benchmark):
        dev = provable_examples(load_split(dev_file or benchmark, "dev").examples)[: recipe.dev_examples]
    else:
        log.warning("There will be no dev checks. Give --dev FILE to have them.")
    objective = Objective(role, recipe, input_format, split.has_answers)

    def check_dev(model: Any, tokenizer: Any) -> dict[str, float]:
        from .dev_checks import check_on_dev

        return check_on_dev(objective, model, tokenizer, dev) if dev else {}

    from ..systems.nlproofs.training.loop import train_model

    data = {"benchmark": split.benchmark, "data": split.checksum}
    return train_model(objective, lessons, out, data=data, seed=seed, check_dev=check_dev)
