"""Time a command in a process of its own, with a cache of its own."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

PROOFARENA = str(Path(sys.executable).with_name("proofarena"))
_RSS_UNITS_PER_MEGABYTE = 2**20 if sys.platform == "darwin" else 2**10


class Usage(NamedTuple):
    seconds: float
    megabytes: float
    output: str


class Finding(NamedTuple):
    job: str
    figure: str
    target: str
    is_met: bool


@dataclass(frozen=True)
class Bench:
    folder: Path
    prover: str | None
    verifier: str | None
    options: tuple[str, ...]
    task: int

    def measure(self, *command: object, status: int = 0) -> Usage:
        environment = os.environ | {"PROOFARENA_CACHE": str(self.folder / "cache")}
        with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
            started = time.perf_counter()
            process = subprocess.Popen(
                list(map(str, command)), stdout=output, stderr=errors, cwd=self.folder, env=environment
            )
            _, ending, resources = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - started
            process.returncode = os.waitstatus_to_exitcode(ending)
            output.seek(0)
            errors.seek(0)
            if process.returncode != status:
                raise SystemExit(
                    f"{' '.join(map(str, command))} ended with status {process.returncode}:\n{errors.read()}"
                )
            return Usage(seconds, resources.ru_maxrss / _RSS_UNITS_PER_MEGABYTE, output.read())

    def proofarena(self, *arguments: object, status: int = 0) -> Usage:
        return self.measure(PROOFARENA, *arguments, status=status)

    def median(self, *arguments: object) -> Usage:
        """Run a short command five times, and give the run of middle length."""
        usages = sorted(self.proofarena(*arguments) for _ in range(5))
        return usages[2]

    def call(self, function: Callable[[], object]) -> Usage:
        """Run a function of this package in a new process, so that its imports and memory are its own."""
        root = str(Path(__file__).parents[1])
        module = function.__module__
        code = f"import sys; sys.path.append({root!r}); import {module}; {module}.{function.__name__}()"
        return self.measure(sys.executable, "-c", code)


def within(job: str, usage: Usage, seconds: float, megabytes: float | None = None) -> Finding:
    """Hold a job to a limit of time, and perhaps of memory."""
    target = f"{seconds:g} s"
    is_met = usage.seconds <= seconds
    if megabytes:
        target += f", {megabytes:g} MB"
        is_met = is_met and usage.megabytes <= megabytes
    return Finding(job, f"{usage.seconds:.2f} s, {usage.megabytes:.0f} MB", target, is_met)
