"""Run a system on a split, and score it."""

import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..harness.benchmarks import WHOLE_FILE, load_split
from ..harness.benchmarks.split import Split
from ..harness.entry import Entry
from ..harness.errors import InputError, log
from ..harness.runner.run import Run
from ..harness.runner.worker import Executor, Worker
from ..harness.storage import exclusive
from ..metrics.classifier import answer_by_cross_fit, answer_by_fit
from ..metrics.judges import BLEURT
from ..metrics.names import SECONDS
from ..metrics.result import Result
from ..metrics.scoring import score_split
from ..metrics.suspicions import spelling_warning
from ..systems.catalog import find_system
from .scoring import Location, fitting_split, judge_for

# A trial run with a small limit should not have to wait for the whole dev split.
_FEWEST_TO_FIT_ON = 24


def run(
    system: Any,
    *,
    benchmark: Location,
    split: str | None = None,
    out: Location | None = None,
    options: Mapping[str, Any] | None = None,
    limit: int | None = None,
    judge: str = BLEURT,
    bleurt_checkpoint: Location | None = None,
    seed: int = 0,
    fit_on: Location | None = None,
    retry_failed: bool = False,
    keep_going: bool = False,
    workers: int = 1,
    scheduler: str | None = None,
) -> Result:
    """`system` is a name, `module:Class`, a class or an instance. With `out`, the same call again resumes."""
    if limit is not None and limit < 1:
        raise InputError(f"The limit is {limit}. Give 1 or more, or none.")
    if scheduler and workers > 1:
        raise InputError("--scheduler uses all of that cluster's workers. Leave out --workers.")
    spec = find_system(system, options or {}, benchmark=str(benchmark), seed=seed)
    data = load_split(str(benchmark), split)
    loaded_judge = judge_for(data, judge, bleurt_checkpoint)

    with ExitStack() as stack:
        folder = Path(out or stack.enter_context(tempfile.TemporaryDirectory()))
        stack.enter_context(exclusive(folder))
        executor: Executor
        if workers > 1 or scheduler:
            from ..harness.runner.cluster import cluster_executor

            executor = stack.enter_context(cluster_executor(spec, workers=workers, scheduler=scheduler))
        else:
            executor = Worker(spec)
        if data.has_answers and executor.traits.gives_scores:
            fitting_split(data, fit_on)  # Better refused now than after hours of proving.
        job = Run(spec, executor, data, folder, limit, retry_failed, keep_going)
        entries, notes = _answered(job, job.predict(), fit_on)
        notes["judge"] = judge
        if data.name == WHOLE_FILE:
            notes["benchmark_file"] = str(Path(benchmark).resolve())
        job.finish(entries, **notes)

    result = score_split(data, entries, loaded_judge)
    if warning := spelling_warning(data, entries):
        log.warning(warning)
    if failed := [row for row in result.examples if "error" in row]:
        log.warning(
            "%d of %d examples failed and score 0; --retry-failed runs them again. The first, %s: %s",
            *(len(failed), len(entries), failed[0]["id"], failed[0]["error"]),
        )
    if executor.traits.is_oracle:
        result = replace(
            result, official=False, caveats=[*result.caveats, "This is an oracle: it saw the gold proofs."]
        )
    seconds = job.record[SECONDS]
    return result if seconds is None else replace(result, measures=result.measures | {SECONDS: seconds})


def _answered(job: Run, entries: list[Entry], fit_on: Location | None) -> tuple[list[Entry], dict[str, Any]]:
    """Pick the answers of a system that only gives scores, and say for the record how."""
    if not any(entry.attempts for entry in entries):
        return entries, {}
    limit = job.limit and max(job.limit, _FEWEST_TO_FIT_ON)
    dev = fitting_split(job.split, fit_on)
    if dev is None:
        known = entries if limit == job.limit else _run_for_fitting(job, job.split, limit)
        answered = answer_by_cross_fit(known, job.split.examples[: len(known)])
        return answered[: len(entries)], {"answers_fitted_on": "itself, by folds"}
    known = _run_for_fitting(job, dev, limit)
    return answer_by_fit(entries, known, dev.examples[: len(known)]), {"answers_fitted_on": str(dev)}


def _run_for_fitting(job: Run, dev: Split, limit: int | None) -> list[Entry]:
    log.info("Running on %s, to fit the answer classifier.", dev)
    fit = replace(job, split=dev, out=job.out / "fit" / dev.checksum, limit=limit)
    entries = fit.predict()
    fit.finish(entries)
    return entries
