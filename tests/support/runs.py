import shutil
from pathlib import Path

from .helpers import jsonl, write


def set_up_user(count=20):
    """A user's folder with systems and a benchmark. Returns the flags that run on it."""
    shutil.copy(Path(__file__).with_name("user_systems.py"), "mine.py")
    example = {"hypothesis": "h", "context": list("abcdef"), "proof": "sent1 -> hypothesis"}
    return ("--benchmark", write("bench.jsonl", jsonl([example] * count)), "--judge", "overlap")


def calls():
    """(example id, process id) for each call of `Logged` so far."""
    return [tuple(line.split()) for line in Path("calls").read_text().splitlines()] if Path("calls").exists() else []


def predictions(folder):
    return Path(folder, "predictions.jsonl").read_text()
