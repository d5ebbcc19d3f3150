"""All that a release offered is still there, and the runs that it made go on."""

import shutil
from pathlib import Path

import pytest

from support.helpers import SAMPLES, TREES, cli_json, options, read_jsonl, refusal
from support.surface import describe

FROZEN = SAMPLES / "format-1"
INTERRUPTED = ("run", "frozen_systems:Interrupted", "--benchmark", TREES, "--judge", "overlap", "--out", "run")
SCORED = ("run", "frozen_systems:Scored", "--benchmark", "ruletaker-generated", "--split", "test", "--out", "run")


def test_nothing_that_a_release_offered_is_gone():
    releases = list((SAMPLES / "releases").glob("*.txt"))
    assert releases
    offered = describe()
    for release in releases:
        promised = release.read_text(encoding="utf-8").splitlines()
        assert [line for line in promised if line not in offered] == []


def restore(sample):
    shutil.copytree(FROZEN / sample, "run")
    shutil.copy(FROZEN / "frozen_systems.py.txt", "frozen_systems.py")


def test_a_half_finished_run_resumes_where_it_stopped(monkeypatch):
    restore("half-finished-run")
    monkeypatch.setenv("INTERRUPT_AT", "whale")  # Which is done, so it must not be asked for again.
    result = cli_json(*INTERRUPTED, *options(k=3, stop_token="STOP", api_key="another-key"))
    assert result["metrics"]["leaves_f1"] == pytest.approx(93.33, abs=0.01)
    assert [row["id"] for row in read_jsonl("run/predictions.jsonl")] == ["whale", "iron", "ice"]


def test_a_half_finished_run_still_refuses_other_settings():
    restore("half-finished-run")
    assert "k was" in refusal(*INTERRUPTED, *options(k=2, stop_token="STOP", api_key="another-key"))


def test_a_run_with_a_fitted_classifier_scores_as_it_did():
    restore("run-with-fit")
    expected = {"answer_accuracy": 75, "proof_accuracy": 66.67, "full_accuracy": 66.67}
    assert cli_json(*SCORED, "--limit", 12)["metrics"] == pytest.approx(expected, abs=0.01)


def test_a_run_with_a_fitted_classifier_goes_on():
    restore("run-with-fit")
    [fitted] = Path("run/fit").glob("*/predictions.jsonl")
    first_lines = fitted.read_text()
    expected = {"answer_accuracy": 67.5, "proof_accuracy": 60, "full_accuracy": 60}
    assert cli_json(*SCORED, "--limit", 40)["metrics"] == pytest.approx(expected)
    assert fitted.read_text().startswith(first_lines)
