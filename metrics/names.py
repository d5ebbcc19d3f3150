"""The table of metrics, and their names in the order of the paper's tables."""

from itertools import chain

from . import answers, tree_metrics

ALL_METRICS = (
    tree_metrics.METRIC,
    answers.METRIC,
)

METRICS = tuple(chain.from_iterable(metric.labels for metric in ALL_METRICS))
JUDGED_METRICS = tuple(chain.from_iterable(metric.judged for metric in ALL_METRICS))
TREE_METRICS = tuple(tree_metrics.METRIC.labels)
ANSWER_METRICS = tuple(answers.METRIC.labels)

AUROC = "auroc"
PROOF_LENGTH = "mean_proof_length"
SECONDS = "seconds_per_example"
NO_DEPTH = "N/A"

LABELS = dict(chain.from_iterable(metric.labels.items() for metric in ALL_METRICS)) | {
    AUROC: "AUROC",
    PROOF_LENGTH: "Mean steps",
    SECONDS: "Seconds per example",
    "valid_steps": "Valid steps",
    "valid_proofs": "Valid proofs",
}
