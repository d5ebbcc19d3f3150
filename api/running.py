"""Run a system on a split, and score it."""

import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from ..harness.benchmarks import load_split
from ..harness.benchmarks.split import Split
from ..harness.entry import Entry
from ..harness.errors import InputError, excerpt, log
from ..harness.runner.batch import Executor
from ..harness.runner.record import RunRecord
from ..harness.runner.run import Run
from ..harness.runner.worker import Worker
from ..harness.storage import exclusive
from ..metrics.classifier import answer_by_cross_fit, answer_by_fit
from ..metrics.judges import BLEURT, Judge, OwnJudge
from ..metrics.names import SECONDS
from ..metrics.result import Result
from ..metrics.scoring import score_split
from ..metrics.suspicions import spelling_warning
from ..systems.catalog import find_system, require_suitable_benchmark
from .scoring import Location, fitting_split, judge_for

# A trial run with a small limit should not have to wait for the whole dev split.
_FEWEST_TO_FIT_ON = 24
_LONGEST_NAME = 120


def run(
    system: object,
    *,
    benchmark: Location,
    split: str | None = None,
    out: Location | None = None,
    options: Mapping[str, object] | None = None,
    limit: int | None = None,
    judge: str | OwnJudge = BLEURT,
    bleurt_checkpoint: Location | None = None,
    seed: int = 0,
    fit_on: Location | None = None,
    retry_failed: bool = False,
    keep_going: bool = False,
    workers: int = 1,
    scheduler: str | None = None,
    overwrite: bool = False,
    name: str | None = None,
) -> Result:
    """Run a system on a benchmark, and score its predictions.

    Args:
        system: A name from `proofarena list`, `module:Class`, `path/to/file.py:Class`, a class or an instance.
        benchmark: A name from `proofarena list`, or the path of your own file.
        split: `train`, `dev` or `test`. Your own file needs none.
        out: The run's folder. The same call again resumes it. Without one, nothing is kept.
        options: Arguments for the system's constructor.
        limit: Run and score only the first examples.
        judge: What judges conclusions. `bleurt` is official; `overlap` is an estimate that needs no model.
            Your own is given as `module:Class`, a class or an instance.
        bleurt_checkpoint: A BLEURT model's folder, in place of the one that is downloaded.
        seed: Seeds `random`, NumPy and torch before each batch, and goes to a constructor that takes a `seed`.
        fit_on: The benchmark whose dev split turns scores into answers, for a system that gives only scores.
        retry_failed: Run the examples that failed again.
        keep_going: Do not stop when the first examples all fail.
        workers: Spread the run over this many local processes.
        scheduler: Spread it over the Dask cluster at this address instead.
        overwrite: Discard the predictions in `out`, and start afresh. Other files there are kept.
        name: What the run's row is called in tables and submissions.

    Returns:
        The scores. An example on which the system raised counts as 0.

    Raises:
        InputError: For a wrong argument, or where `out` holds the run of a system that has changed since.

    Example:
        >>> import proofarena
        >>> class NoProof:
        ...     def prove(self, problem):
        ...         return None
        >>> result = proofarena.run(NoProof, benchmark="ruletaker-generated", split="dev", limit=10)
        >>> result.counts["examples"]
        10
    """
    if limit is not None and limit < 1:
        raise InputError(f"The limit is {limit}. Give 1 or more, or none.")
    if scheduler and workers > 1:
        raise InputError("--scheduler uses all of that cluster's workers. Leave out --workers.")
    if name is not None and not (name.strip() and name.isprintable() and len(name) <= _LONGEST_NAME):
        raise InputError(f"The name is {excerpt(name)}. Give --name one line of 1 to {_LONGEST_NAME} characters.")
    spec = find_system(system, options or {}, benchmark=str(benchmark), seed=seed)
    data = load_split(str(benchmark), split)
    require_suitable_benchmark(system, data.record)
    spec = replace(spec, benchmark_record=data.record if data.record.is_file else None)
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
        job = Run(
            spec=spec,
            executor=executor,
            split=data,
            out=folder,
            limit=limit,
            retry_failed=retry_failed,
            keep_going=keep_going,
            overwrite=overwrite,
        )
        entries, fitted_on = _answered(job, job.predict(), fit_on)
        job.record = replace(
            job.record,
            name=name.strip() if name else job.record.name,
            benchmark_file=str(Path(benchmark).resolve()) if data.record.is_file else None,
            judge=judge if isinstance(judge, str) else None,
            answers_fitted_on=fitted_on or job.record.answers_fitted_on,
        )
        job.finish(entries)
    return _scored(data, entries[:limit], loaded_judge, job.record)


def _scored(split: Split, entries: list[Entry], judge: Judge | None, record: RunRecord) -> Result:
    result = score_split(split, entries, judge, caveats=record.caveats)
    if warning := spelling_warning(split, entries):
        log.warning(warning)
    if failed := [row for row in result.examples if "error" in row]:
        log.warning(
            "%d of %d examples failed and score 0; --retry-failed runs them again. The first, %s: %s",
            len(failed),
            len(entries),
            failed[0]["id"],
            failed[0]["error"],
        )
    if record.seconds_per_example is None:
        return result
    return replace(result, measures=result.measures | {SECONDS: record.seconds_per_example})


def _answered(job: Run, entries: list[Entry], fit_on: Location | None) -> tuple[list[Entry], str | None]:
    """Pick the answers of a system that only gives scores, and say for the record what they were fitted on.

    The more examples are run, the more the classifier is fitted on. So the examples that an earlier, longer run has
    answered are all answered again, and as they were then: a smaller limit must not change them.
    """
    if not any(entry.attempts for entry in entries):
        return entries, None
    entries = _with_those_answered_before(job, entries)
    is_whole_split = len(entries) == len(job.split.examples)
    limit = None if is_whole_split else max(len(entries), _FEWEST_TO_FIT_ON)

    dev = fitting_split(job.split, fit_on)
    if dev is None:
        known = entries if limit in (None, len(entries)) else _run_for_fitting(job, job.split, limit)
        answered = answer_by_cross_fit(known, job.split.examples[: len(known)])
        return answered[: len(entries)], "itself, by folds"
    known = _run_for_fitting(job, dev, limit)
    return answer_by_fit(entries, known, dev.examples[: len(known)]), str(dev)


def _with_those_answered_before(job: Run, entries: list[Entry]) -> list[Entry]:
    stored = job.folder.entries
    extended = list(entries)
    while len(extended) in stored and not stored[len(extended)].awaits_answer:
        extended.append(stored[len(extended)])
    return extended


def _run_for_fitting(job: Run, dev: Split, limit: int | None) -> list[Entry]:
    log.info("Running on %s, to fit the answer classifier.", dev)
    fit = job.for_fitting(dev, limit)
    entries = fit.predict()
    fit.finish(entries)
    return entries
