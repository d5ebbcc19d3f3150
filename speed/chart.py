"""`chart` and `chart-offline`, with the shipped weights."""

import shutil
import sys
from collections.abc import Iterator

from .commands import TASK_2_TEST
from .measure import Bench, Finding, within

_HYPOTHESIS = "A fossil seashell can be found in limestone."
_RUN_AND_NAME_TORCH = """
import sys
from proofarena.cli.main import main
try:
    main(sys.argv[1:])
finally:
    print("torch" in sys.modules)
"""


def chart(bench: Bench) -> Iterator[Finding]:
    from proofarena.harness.benchmarks import load_split

    problem = load_split("entailmentbank-task2", "dev").examples[0].problem
    (bench.folder / "facts.txt").write_text("\n".join(problem.facts.values()))
    prove = ("prove", problem.hypothesis, "--facts", "facts.txt", "--system", "chart")
    bench.proofarena(*prove)  # Fetches the base models, which is not timed.
    shutil.rmtree(bench.folder / "cache")

    cold = bench.proofarena("run", "chart", *TASK_2_TEST, "--out", "chart")
    yield within("chart on Task 2 test, with a cold cache", cold, 40, 1500)

    arguments = ("run", "chart-offline", *TASK_2_TEST, "--out", "chart-offline")
    offline = bench.measure(sys.executable, "-c", _RUN_AND_NAME_TORCH, *arguments)
    yield within("chart-offline on the same", offline, 10, 200)
    has_torch = offline.output.split()[-1] == "True"
    yield Finding("whether it loads torch", "yes" if has_torch else "no", "no", not has_torch)

    yield within("prove with chart, from 25 facts", bench.median(*prove), 3)
    from_corpus = ("prove", _HYPOTHESIS, "--facts", "worldtree", "--system", "chart")
    bench.proofarena(*from_corpus)
    yield within("prove with chart, from the whole corpus, the second time", bench.proofarena(*from_corpus), 10)
