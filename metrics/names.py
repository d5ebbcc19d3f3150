"""The metrics' names, in the order of the paper's tables."""

TREE_METRICS = (
    "leaves_f1",
    "leaves_all_correct",
    "steps_f1",
    "steps_all_correct",
    "intermediates_f1",
    "intermediates_all_correct",
    "overall_all_correct",
)
JUDGED_METRICS = TREE_METRICS[4:]
ANSWER_METRICS = ("answer_accuracy", "proof_accuracy", "full_accuracy")
METRICS = TREE_METRICS + ANSWER_METRICS

AUROC = "auroc"
PROOF_LENGTH = "mean_proof_length"
SECONDS = "seconds_per_example"
NO_DEPTH = "N/A"

LABELS = {
    "leaves_f1": "Leaves F1",
    "leaves_all_correct": "Leaves AllCorrect",
    "steps_f1": "Steps F1",
    "steps_all_correct": "Steps AllCorrect",
    "intermediates_f1": "Intermediates F1",
    "intermediates_all_correct": "Intermediates AllCorrect",
    "overall_all_correct": "Overall AllCorrect",
    "answer_accuracy": "Answer accuracy",
    "proof_accuracy": "Proof accuracy",
    "full_accuracy": "Full accuracy",
    AUROC: "AUROC",
    PROOF_LENGTH: "Mean steps",
    SECONDS: "Seconds per example",
    "valid_steps": "Valid steps",
}
