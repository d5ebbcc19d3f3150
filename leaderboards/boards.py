"""One board for each benchmark and split."""

from collections import defaultdict
from collections.abc import Iterable

from ..harness.benchmarks import BENCHMARKS, ENTAILMENTBANK_TASKS, GENERATED_DEPTHS, VALIDITY_TASKS
from ..metrics.names import AUROC, METRICS
from .mixed_weights import notes_on_mixed_weights
from .rows import Row, merge_seeds
from .submission import slug
from .table import FLOOR_SYSTEMS, Column, Gap, Table, ranked_sections


def build_boards(rows: Iterable[Row]) -> list[Table]:
    groups: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for row in merge_seeds(rows):
        if any(key in row.figures for key in (*METRICS, AUROC)):
            groups[row.benchmark, row.split].append(row)
    order = sorted(groups, key=lambda key: ([*BENCHMARKS, key[0]].index(key[0]), key[0], key[1] != "test"))
    return [_board(benchmark, split, groups[benchmark, split]) for benchmark, split in order]


def _board(benchmark: str, split: str, rows: list[Row]) -> Table:
    columns = [Column(key) for key in (*METRICS, AUROC) if any(key in row.figures for row in rows)]
    has_floor = benchmark in BENCHMARKS and benchmark not in VALIDITY_TASKS
    absent = [name for name in FLOOR_SYSTEMS if has_floor and all(row.system != name for row in rows)]
    gaps = [Gap(f"{name}, the floor", run_and_submit(name, benchmark, split)) for name in absent]
    return Table(
        slug(f"{benchmark}-{split}"),
        f"{benchmark}, {split}",
        columns,
        ranked_sections(rows, columns),
        gaps,
        [*notes_on([benchmark]), *dict.fromkeys(notes_on_mixed_weights(rows))],
    )


def run_and_submit(system: str, benchmark: str, split: str, flags: str = "") -> str:
    name = f"{system}-{benchmark}-{split}"
    return (
        f"proofarena run {system} --benchmark {benchmark} --split {split}{flags} --out runs/{name}"
        f" && proofarena submit runs/{name} --name {name}"
    )


def notes_on(benchmarks: Iterable[str]) -> list[str]:
    notes = []
    for benchmark in benchmarks:
        if benchmark in GENERATED_DEPTHS:
            notes.append(f"{benchmark} is proofarena's own data. Its figures are not comparable with RuleTaker's.")
        elif benchmark in VALIDITY_TASKS:
            notes.append("Our pairing of facts with invalid hypotheses is seeded, and is not the original one.")
        elif ENTAILMENTBANK_TASKS.get(benchmark) == 3:
            notes.append("Task 3 has no ceiling or oracles: most gold trees need facts that were not retrieved.")
        elif benchmark in ENTAILMENTBANK_TASKS:
            notes.append("The gold scores under 100 against itself, by rules of the official scorer (docs/scoring.md).")
    return list(dict.fromkeys(notes))
