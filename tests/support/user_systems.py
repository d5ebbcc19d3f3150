"""Systems as a user would write them. Tests copy this file into their own folder."""

import os
import random
import time
from pathlib import Path

from proofarena import Prediction


class FirstTwo:
    def prove(self, problem):
        print("chatter")
        return " & ".join(list(problem.facts)[:2]) + " -> hypothesis;"


class Logged:
    """Notes each call, waits at the example `hold` while the file `hold` exists, and fails while `broken` does."""

    def __init__(self, hold: str = "", fail: str = "", pause: float = 0, api_key: str = ""):
        self.hold, self.fail, self.pause, self.api_key = hold, fail.split(","), pause, api_key
        with open("built", "a") as log:
            print(os.getpid(), file=log)
        with open("gpus", "a") as log:
            print(os.environ.get("CUDA_VISIBLE_DEVICES"), file=log)

    def prove(self, problem):
        with open("calls", "a") as log:
            print(problem.id, os.getpid(), file=log)
        time.sleep(self.pause)
        while problem.id == self.hold and Path("hold").exists():
            time.sleep(0.02)
        if Path("broken").exists() and (problem.id in self.fail or "all" in self.fail):
            raise RuntimeError(f"out of luck with {self.api_key}")
        return f"{random.choice(list(problem.facts))} -> hypothesis;"


class Batched(Logged):
    batch_size = 4

    def prove_batch(self, problems):
        return [self.prove(problem) for problem in problems]


class Unruly:
    def prove(self, problem):
        import numpy

        problem.facts.clear()
        replies = {
            "1": None,
            "2": 7,
            "3": Prediction("sent1 -> hypothesis", score=float("nan")),
            "4": "sent1 -> hypothesis;" * 10_001,
            "5": Prediction("sent1 -> hypothesis", score=numpy.float32(0.5), details={"odd": "\ud800"}),
        }
        return replies[problem.id] if problem.id in replies else exit(3)
