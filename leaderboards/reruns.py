"""A third party's reruns of NLProofS at T5-large, published with their per-example scores by the real BLEURT."""

import csv
import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ..harness.benchmarks import TASK_1, TASK_2, TASK_3, DataFile
from ..harness.errors import InputError

TASKS = {1: TASK_1, 2: TASK_2, 3: TASK_3}
REPOSITORY = "nancyx24/NLProofS"
_FILES_URL = f"https://raw.githubusercontent.com/{REPOSITORY}/864e468ca14a22b322bc65d5740313470e9b209f"
_ABLATIONS = ("no-prover-score", "no-verifier-score")


@dataclass(frozen=True)
class Rerun:
    """One run on a test split, as the official scorer wrote it out."""

    method: str
    task: int
    repeat: int
    """Runs of one method share their weights, so they repeat the search and not the training."""
    sha256: str
    upstream: str

    @property
    def file(self) -> str:
        """Its name under `entailmentbank/` in the data folder."""
        return f"nlproofs-reruns/{self.method}.task_{self.task}.test.run{self.repeat}.json"

    @property
    def system(self) -> str:
        """Our name for the method."""
        return f"nlproofs-{self.method}" if self.method in _ABLATIONS else self.method

    @property
    def benchmark(self) -> str:
        return TASKS[self.task]

    def fetch(self) -> Path:
        """Give the file's path, after a download if need be.

        The checksum is tested each time, since scores that are read and not computed must be the published ones.
        """
        published = DataFile(f"entailmentbank/{self.file}", f"{_FILES_URL}/{self.upstream}", self.sha256)
        path = published.fetch()
        if not published.is_as_published():
            raise InputError("This is not the published file. Delete it, and it is fetched again.", path=path)
        return path

    def judged_scores(self) -> list[dict[str, float]]:
        """Read each example's Intermediates and Overall, in the split's order."""
        scores = []
        for line in self.fetch().read_text(encoding="utf-8").splitlines():
            metrics = json.loads(line)["metrics"]
            scores.append(
                {
                    "intermediates_f1": metrics["proof-intermediates"]["BLEURT_F1"],
                    "intermediates_all_correct": metrics["proof-intermediates"]["BLEURT_acc"],
                    "overall_all_correct": metrics["proof-overall"]["acc"],
                }
            )
        return scores


@cache
def reruns() -> dict[str, Rerun]:
    """List the reruns by their file's name."""
    with Path(__file__).with_name("reruns.tsv").open(encoding="utf-8") as table:
        listed = [
            Rerun(row["method"], int(row["task"]), int(row["repeat"]), row["sha256"], row["upstream"])
            for row in csv.DictReader(table, delimiter="\t")
        ]
    return {rerun.file: rerun for rerun in listed}
