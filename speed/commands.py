"""Commands that need no model."""

import json
from collections.abc import Iterator
from itertools import repeat

from proofarena.harness.storage import data_folder

from .measure import Bench, Finding, Usage, within

WRITER_FILE = "entailmentbank/entailmentwriter/t5-large/task_2/test.tsv"
TASK_2_TEST = ("--benchmark", "entailmentbank-task2", "--split", "test", "--judge", "overlap")
_BUSY_SYSTEM = """
class Busy:
    def prove(self, problem):
        remainder = 0
        for number in range(3_000_000):
            remainder = (remainder * 31 + number) % 1_000_003
        return "sent1 -> hypothesis;"
"""


def everyday(bench: Bench) -> Iterator[Finding]:
    """Time the commands that users run all day."""
    yield within("--help", bench.median("--help"), 0.3)
    scoring = bench.median("score", data_folder() / WRITER_FILE, *TASK_2_TEST)
    yield within("score 340 examples with overlap", scoring, 1, 150)
    birds = ("--benchmark", "ruletaker-birds-electricity", "--split", "test", "--out", "birds")
    yield within("symbolic on birds-electricity", bench.proofarena("run", "symbolic", *birds), 10)
    yield within("all boards", bench.proofarena("leaderboard"), 5)
    yield within("the whole site", bench.proofarena("leaderboard", "--site", "site"), 30)
    yield within("demo", bench.proofarena("demo"), 60)


def scale(bench: Bench) -> Iterator[Finding]:
    """Check that the time to score grows in line with the number of predictions."""
    small = _score_copies(bench, 20_000)
    large = _score_copies(bench, 200_000)
    yield within("score 200,000 RuleTaker predictions", large, 60, 1000)
    growth = large.seconds / small.seconds
    yield Finding("the same against 20,000", f"{growth:.1f} times as long", "about 10, at most 13", growth <= 13)


def _score_copies(bench: Bench, size: int) -> Usage:
    """Score the gold of a benchmark that repeats the generated theories until it has `size` examples."""
    from proofarena.harness.benchmarks import load_split

    examples = load_split("ruletaker-generated", "test").examples
    with (bench.folder / "gold.jsonl").open("w") as gold, (bench.folder / "predicted.jsonl").open("w") as predicted:
        for number in range(size):
            copy, place = divmod(number, len(examples))
            example = examples[place]
            proof = str(example.proofs[0]) if example.proofs else ""
            prediction = {"id": number, "answer": example.answer, "proof": proof}
            # Each copy's theories are its own, as they would be in a benchmark of this size.
            context = [*example.problem.facts.values(), f"Copy{copy} is new."]
            problem = {"hypothesis": example.problem.hypothesis, "context": context, "depth": example.depth}
            print(json.dumps(prediction), file=predicted)
            print(json.dumps(prediction | problem), file=gold)
    return bench.proofarena("score", "predicted.jsonl", "--benchmark", "gold.jsonl")


def refusals(bench: Bench) -> Iterator[Finding]:
    """Check that input past a limit is refused quickly, and in little memory."""
    files = {
        "a proof of 400,000 steps": ("sent1 -> hypothesis;", 400_000, "\n" + "x\n" * 339),
        "a line of 300 MB": ("x" * 1000, 300_000, "\n"),
        "a JSON array on a line of 300 MB": ('[{"proof": "' + "x" * 988, 300_000, "\n"),
        "JSON a million levels deep": ("[", 1_000_000, "\n"),
    }
    huge = bench.folder / "huge"
    for name, (text, times, ending) in files.items():
        with huge.open("w") as file:
            file.writelines(repeat(text, times))
            file.write(ending)
        yield within(f"refuse {name}", bench.proofarena("score", huge, *TASK_2_TEST, status=2), 2, 500)

    huge.write_text("a fact\n" * 1_000_000)
    refusal = bench.proofarena("prove", "h", "--facts", huge, "--system", "bm25", status=2)
    yield within("refuse a million facts", refusal, 2, 500)


def cluster(bench: Bench) -> Iterator[Finding]:
    """Time two workers against one, on a system that keeps a core busy."""
    (bench.folder / "busy.py").write_text(_BUSY_SYSTEM)
    command = ("run", "busy:Busy", *TASK_2_TEST, "--limit", 200)
    one = bench.proofarena(*command, "--workers", 1, "--out", "one")
    two = bench.proofarena(*command, "--workers", 2, "--out", "two")
    ratio = one.seconds / two.seconds
    figure = f"{ratio:.2f} times faster ({one.seconds:.0f} s, {two.seconds:.0f} s), {two.megabytes:.0f} MB a process"
    yield Finding("two workers against one, start-up included", figure, "1.6", ratio >= 1.6)
