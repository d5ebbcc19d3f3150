"""One training of any kind, from its folder's checks to its record."""

import re
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from ...harness.environment import hardware, versions
from ...harness.errors import InputError, log
from ...harness.inputs.records import read_object
from ...harness.models.devices import is_out_of_memory
from ...harness.models.files import public_name, weights_digest
from ...harness.storage import exclusive, require_same, write_json
from .kind import Job, ModelKind, RecipeT, Trained
from .options import as_json, for_comparing
from .processes import is_main_process, main_process_first, process_count
from .record import (
    CHECKPOINTS,
    FORMAT_VERSION,
    SETTINGS_FILE,
    ModelRecord,
    Settings,
    base_model_of,
    read_record,
    require_settings,
    write_record,
)

# torch and safetensors report a full disk by errors of their own, which only their text tells from others.
_WRITE_FAILED = re.compile(
    "No space left|File too large|quota exceeded|file write failed|unexpected pos|iostream error"
)


def stored_settings(out: Path) -> Settings | None:
    """Read the settings of the training in a folder, finished or not."""
    if record := read_record(out, allow_unfinished=True):
        return record["settings"]
    path = out / SETTINGS_FILE
    return require_settings(read_object(path), path) if path.exists() else None


def run_training(kind: ModelKind[RecipeT], job: Job[RecipeT], data_checksum: str) -> ModelRecord | None:
    """Train a model, or resume, and return its record. Under `accelerate launch`, only the main process does."""
    if process_count() > 1 and not kind.is_distributed:
        raise InputError(f"A {kind.name} model trains in one process. Run the command without accelerate launch.")
    with ExitStack() as stack:
        with main_process_first():
            start = kind.start(job) if kind.start else None
            settings = _settings(kind, job, data_checksum, start)
            finished = read_record(job.out, allow_unfinished=True)
            if is_main_process() and not finished:
                _require_empty_or_started(job.out)
                stack.enter_context(exclusive(job.out))
            if earlier := stored_settings(job.out):
                _require_same_settings(earlier, settings, job)
            elif is_main_process():
                write_json(job.out / SETTINGS_FILE, settings)
        if finished:
            log.info("%s is already trained.", job.out)
            return finished if is_main_process() else None

        started = time.monotonic()
        with _explaining_shortages(job):
            trained = kind.fit(job)
        if not is_main_process():
            return None
        if not isinstance(trained, Trained):
            raise InputError(f"The `fit` of {kind.name} returned no proofarena.Trained. Have it return one.")
        write_record(job.out, _record(job, settings, start, trained, time.monotonic() - started), trained.details)
        shutil.rmtree(job.checkpoints)
        return read_record(job.out)


def _settings(kind: ModelKind[RecipeT], job: Job[RecipeT], data_checksum: str, start: Path | None) -> Settings:
    recipe = as_json(job.recipe)
    if name := recipe.get("base_model"):
        recipe["base_model"] = base_model_of(name, start) if start else public_name(name)
    settings = Settings(role=kind.name, benchmark=job.benchmark.name, data=data_checksum, seed=job.seed, recipe=recipe)
    if job.input_format:
        settings["input_format"] = job.input_format
    if start:
        settings["start_weights"] = weights_digest(start)
    return settings


def _require_same_settings(before: Settings, now: Settings, job: Job[Any]) -> None:
    if before.get("role") != now["role"]:
        raise InputError(f"The folder holds a {before.get('role')} model. Use another --out.", path=job.out)
    old, new = ({**settings, "recipe": for_comparing(settings["recipe"], job.recipe)} for settings in (before, now))
    require_same(old, new, folder=job.out)


def _require_empty_or_started(out: Path) -> None:
    if out.exists() and not (out / CHECKPOINTS).is_dir() and any(path.name != ".lock" for path in out.iterdir()):
        raise InputError("The folder holds other files, which training could overwrite. Use another --out.", path=out)


@contextmanager
def _explaining_shortages(job: Job[Any]) -> Iterator[None]:
    """Turn a lack of memory or of disk space into one message."""
    try:
        yield
    except Exception as error:
        if is_out_of_memory(error):
            can_split = hasattr(job.recipe, "device_batch_size")
            remedy = "Lower --option device_batch_size" if can_split else "Free some memory"
            raise InputError(f"The device ran out of memory. {remedy}, and the training resumes.") from None
        if _WRITE_FAILED.search(str(error)):
            remedy = "Free some space, and the same command resumes."
            raise InputError(f"The model could not be written. {remedy}", path=job.out) from None
        raise


def _record(job: Job[Any], settings: Settings, start: Path | None, trained: Trained, seconds: float) -> ModelRecord:
    examples_seen, minutes = trained.examples_seen, trained.minutes
    if examples_seen is None:
        examples_seen = sum(loop.examples_seen for loop in job.loops.values())
    if minutes is None:
        minutes = (seconds + sum(loop.earlier_seconds for loop in job.loops.values())) / 60
    return ModelRecord(
        format_version=FORMAT_VERSION,
        settings=settings,
        started_from=read_record(start) if start else None,
        parameters=trained.parameters,
        examples_seen=examples_seen,
        minutes=round(minutes, 2),
        dev_checks=list(trained.dev_checks),
        versions=versions(),
        hardware=hardware(),
    )
