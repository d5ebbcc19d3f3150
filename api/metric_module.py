"""Where Hugging Face `evaluate` finds the metric."""

from pathlib import Path


def metric_path() -> str:
    """Return the path to give `evaluate.load`. The metric takes the keyword arguments of `score`.

    Example:
        >>> metric = evaluate.load(proofarena.metric_path())
        >>> metric.compute(predictions=proofs, benchmark="entailmentbank-task2", split="dev", judge="overlap")
    """
    return str(Path(__file__).with_name("proofarena_metric.py"))
