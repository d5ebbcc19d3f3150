"""The scoring function that training is handed."""

import random
from collections.abc import Sequence
from typing import Any

from ..harness.benchmarks.split import Split
from ..harness.cache import OutputCache
from ..harness.entry import Entry
from ..harness.problem import Example
from ..metrics.judges import OverlapJudge
from ..metrics.scoring import score_split
from ..metrics.statistics import auroc
from ..systems.nlproofs.generators import prove_greedily, write_whole_proofs
from ..systems.nlproofs.models.backends import TransformersBackend
from ..systems.nlproofs.models.pairs import PairScorer
from ..systems.nlproofs.models.prover import StepwiseProver
from ..systems.nlproofs.models.writer import Decoding, Writer
from ..systems.nlproofs.training.objectives import Objective
from ..systems.nlproofs.training.trees import lessons_from

# Fewer than at test time, so that a check takes a small part of the training.
_BEAMS = 2
_MAX_STEPS = 10


def check_on_dev(objective: Objective, model: Any, tokenizer: Any, dev: Sequence[Example]) -> dict[str, float]:
    """Only metrics that need no judge, so that no estimate ends up in a model's record."""
    recipe, fresh_cache = objective.recipe, OutputCache(None, on_disk=False)
    if not objective.is_prover:
        rng = random.Random(0)
        rows = [row for lesson in lessons_from(dev) for row in objective.rows(lesson, rng)]
        if len({row["label"] for row in rows}) < 2:
            return {}
        scores = PairScorer(model, tokenizer, recipe.max_input_tokens, fresh_cache).score(
            [(r["first"], r["second"]) for r in rows]
        )
        return {
            "pair_auroc": 100
            * auroc([{"valid": bool(r["label"]), "score": s} for r, s in zip(rows, scores, strict=True)])
        }

    decoding = Decoding(_BEAMS, recipe.max_input_tokens, recipe.max_output_tokens)
    writer = Writer(TransformersBackend(model, tokenizer), tokenizer, decoding, fresh_cache)
    problems = [example.problem for example in dev]
    if objective.role == "stepwise":
        predictions = prove_greedily(StepwiseProver(writer), problems, _MAX_STEPS)
    else:
        predictions = write_whole_proofs(writer, problems, objective.input_format)
    metrics = score_split(
        Split("dev check", "dev", tuple(dev)), list(map(Entry.of, predictions)), OverlapJudge()
    ).metrics
    return {name: metrics[name] for name in ("leaves_f1", "steps_f1", "steps_all_correct")}
