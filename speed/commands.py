"""Commands that need no model."""

import json
from collections.abc import Iterator

from proofarena.harness.storage import data_folder

from .measure import Bench, Finding, Usage, within

WRITER_FILE = "entailmentbank/entailmentwriter/t5-large/task_2/test.tsv"
_TASK_2 = ("--benchmark", "entailmentbank-task2", "--split", "test", "--judge", "overlap")
_BUSY_SYSTEM = """
class Busy:
    def prove(self, problem):
        remainder = 0
        for number in range(3_000_000):
            remainder = (remainder * 31 + number) % 1_000_003
        return "sent1 -> hypothesis;"
"""


def everyday(bench: Bench) -> Iterator[Finding]:
    def median(*arguments: object) -> Usage:
        return sorted(bench.proofarena(*arguments) for _ in range(5))[2]

    yield within("--help", median("--help"), 0.3)
    yield within("score 340 examples with overlap", median("score", data_folder() / WRITER_FILE, *_TASK_2), 1, 150)
    birds = ("--benchmark", "ruletaker-birds-electricity", "--split", "test", "--out", "birds")
    yield within("symbolic on birds-electricity", bench.proofarena("run", "symbolic", *birds), 10)
    yield within("all boards", bench.proofarena("leaderboard"), 5)
    yield within("the whole site", bench.proofarena("leaderboard", "--site", "site"), 30)
    yield within("demo", bench.proofarena("demo"), 60)


def scale(bench: Bench) -> Iterator[Finding]:
    from proofarena.harness.benchmarks import load_split

    examples = load_split("ruletaker-generated", "test").examples
    usages = []
    for size in (20_000, 200_000):
        with (bench.folder / "gold.jsonl").open("w") as gold, (bench.folder / "said.jsonl").open("w") as said:
            for number in range(size):
                copy, example = number // len(examples), examples[number % len(examples)]
                row = {
                    "id": number,
                    "answer": example.answer,
                    "proof": str(example.proofs[0]) if example.proofs else "",
                }
                # Each copy's theories are its own, as they would be in a benchmark of this size.
                context = [*example.problem.facts.values(), f"Copy{copy} is new."]
                print(json.dumps(row), file=said)
                print(
                    json.dumps(
                        row | {"hypothesis": example.problem.hypothesis, "context": context, "depth": example.depth}
                    ),
                    file=gold,
                )
        usages.append(bench.proofarena("score", "said.jsonl", "--benchmark", "gold.jsonl"))
    yield within("score 200,000 RuleTaker predictions", usages[1], 60, 1000)
    growth = usages[1].seconds / usages[0].seconds
    yield Finding("the same against 20,000", f"{growth:.1f} times as long", "about 10, at most 13", growth <= 13)


def refusals(bench: Bench) -> Iterator[Finding]:
    files = {
        "a proof of 400,000 steps": ("sent1 -> hypothesis;", 400_000, "\n" + "x\n" * 339),
        "a line of 300 MB": ("x" * 1000, 300_000, "\n"),
        "a JSON array on a line of 300 MB": ('[{"proof": "' + "x" * 988, 300_000, "\n"),
        "JSON a million levels deep": ("[", 1_000_000, "\n"),
    }
    for name, (piece, times, ending) in files.items():
        with (bench.folder / "huge").open("w") as file:
            file.writelines([*[piece] * times, ending])
        yield within(f"refuse {name}", bench.proofarena("score", "huge", *_TASK_2, status=2), 2, 500)
    (bench.folder / "huge").write_text("a fact\n" * 1_000_000)
    yield within(
        "refuse a million facts",
        bench.proofarena("prove", "h", "--facts", "huge", "--system", "bm25", status=2),
        2,
        500,
    )


def cluster(bench: Bench) -> Iterator[Finding]:
    (bench.folder / "busy.py").write_text(_BUSY_SYSTEM)
    one, two = (
        bench.proofarena("run", "busy:Busy", *_TASK_2, "--limit", 200, "--workers", n, "--out", f"busy{n}")
        for n in (1, 2)
    )
    ratio = one.seconds / two.seconds
    figure = f"{ratio:.2f} times faster ({one.seconds:.0f} s, {two.seconds:.0f} s), {two.megabytes:.0f} MB a process"
    yield Finding("two workers against one, start-up included", figure, "1.6", ratio >= 1.6)
