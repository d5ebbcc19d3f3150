"""The module that Hugging Face `evaluate` copies and loads. It is run outside the package, so imports are absolute."""

from typing import Any

import datasets
import evaluate

import proofarena


class Proofarena(evaluate.Metric):
    def _info(self) -> evaluate.MetricInfo:
        return evaluate.MetricInfo(
            description="EntailmentBank's seven metrics, in percent, equal to the official scorer's.",
            citation="",
            inputs_description=(
                "predictions: one proof for each example, in the split's order. "
                "benchmark, split, judge, bleurt_checkpoint and extract: as for proofarena.score."
            ),
            features=datasets.Features({"predictions": datasets.Value("string")}),
        )

    def _compute(self, predictions: list[str], **settings: Any) -> dict[str, float | str]:
        result = proofarena.score(list(predictions), **settings)
        return {**result.metrics, "signature": result.signature}
