"""EntailmentBank's seven metrics. `trees` compares the proofs."""

from .metric import Case, Metric


def _score(case: Case) -> dict[str, float]:
    assert case.tree, "a split that is scored as trees has a tree for each example"
    return case.tree.metrics()


METRIC = Metric(
    labels={
        "leaves_f1": "Leaves F1",
        "leaves_all_correct": "Leaves AllCorrect",
        "steps_f1": "Steps F1",
        "steps_all_correct": "Steps AllCorrect",
        "intermediates_f1": "Intermediates F1",
        "intermediates_all_correct": "Intermediates AllCorrect",
        "overall_all_correct": "Overall AllCorrect",
    },
    metric_set="trees",
    score=_score,
    judged=("intermediates_f1", "intermediates_all_correct", "overall_all_correct"),
)
