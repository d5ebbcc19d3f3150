from pathlib import Path


def metric_path() -> str:
    """What to give `evaluate.load`."""
    return str(Path(__file__).with_name("proofarena_metric.py"))
