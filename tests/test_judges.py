import pytest

import proofarena
from support.helpers import TREES, cli, cli_json, read_jsonl, refusal, write
from support.packages import install

PROOFS = [row["proof"] for row in read_jsonl(TREES)]
JUDGE = """
class Judge:
    label = "bleurt"

    def accepts(self, pairs):
        return {}
"""


def command(judge):
    return "score", write("p", "\n".join(PROOFS) + "\n"), "--benchmark", TREES, "--judge", judge


@pytest.mark.parametrize("name", ["mine:Judge", "mine.py:Judge"])
def test_an_own_judge_decides_is_signed_and_is_never_official(name):
    write("mine.py", JUDGE.format("[False for _ in pairs]"))
    report = cli_json(*command(name))
    assert (report["metrics"]["steps_f1"], report["metrics"]["intermediates_f1"]) == (100, 0)
    assert (report["judge"], report["official"]) == ("mine:Judge", False)
    assert "|judge:mine:Judge(" in report["signature"]
    assert cli(*command(name)).stdout.count("(not official)") == 3

    write("mine.py", JUDGE.format("[True for _ in pairs]"))
    assert cli_json(*command(name))["signature"] != report["signature"]


def test_an_installed_judge_goes_by_its_entry_point(monkeypatch):
    install(monkeypatch, JUDGE.format("[True] * len(pairs)"), judges={"lenient": "Judge", "overlap": "Judge"})
    assert "|judge:lenient(" in cli_json(*command("lenient"))["signature"]
    assert "|judge:overlap(estimate)" in cli_json(*command("overlap"))["signature"]
    assert cli_json("list")["judges"]["lenient"] == "outside:Judge"
    assert "Did you mean 'lenient'" in refusal(*command("lenint"))


def test_python_takes_an_instance_and_an_array_of_verdicts():
    import numpy

    class Equal:
        def accepts(self, pairs):
            return numpy.array([reference == candidate for reference, candidate in pairs])

    result = proofarena.score(PROOFS, benchmark=TREES, judge=Equal())
    assert (result.metrics["overall_all_correct"], result.official) == (100, False)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (JUDGE.format("[0.1 for _ in pairs]"), "gave 0.1 as a verdict"),
        (JUDGE.format("['no' for _ in pairs]"), "gave 'no' as a verdict"),
        (JUDGE.format("[True]"), "gave 1 verdicts for"),
        (JUDGE.format("1 / 0"), "failed (ZeroDivisionError"),
        (JUDGE.format("None"), "failed (TypeError"),
        ("class Judge: pass", "is not a judge"),
        ("class Judge:\n    def __init__(self, model): pass", "could not be started"),
        ("import no_such_library", "does not load"),
    ],
)
def test_a_faulty_judge_is_refused(source, message):
    write("mine.py", source)
    assert message in refusal(*command("mine:Judge"))
