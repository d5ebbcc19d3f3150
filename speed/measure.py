"""Time a command in a process of its own, with a cache of its own."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

PROOFARENA = str(Path(sys.executable).with_name("proofarena"))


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
            return Usage(seconds, resources.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), output.read())

    def proofarena(self, *arguments: object, status: int = 0) -> Usage:
        return self.measure(PROOFARENA, *arguments, status=status)


def within(job: str, usage: Usage, seconds: float, megabytes: float | None = None) -> Finding:
    target = f"{seconds:g} s" + (f", {megabytes:g} MB" if megabytes else "")
    is_met = usage.seconds <= seconds and usage.megabytes <= (megabytes or usage.megabytes)
    return Finding(job, f"{usage.seconds:.2f} s, {usage.megabytes:.0f} MB", target, is_met)
