"""The `proofarena` command: its subcommands, its log, and how errors end it."""

import errno
import gc
import io
import logging
import os
import sys

import click

from .. import __version__
from ..api.terminal import InputError, hide_secrets, log, printable
from .agreement import agreement
from .audit import audit
from .compare import compare
from .demo import demo
from .leaderboard import leaderboard
from .listing import list_
from .prove import prove
from .reproduce import reproduce
from .run import run
from .score import score
from .submit import submit
from .train import train
from .validate import validate

BAD_INPUT = 2
INTERRUPTED = 130
# A split is millions of small objects with no cycles. At Python's default of 700, looking for cycles dominates.
_ALLOCATIONS_PER_COLLECTION = 100_000


class _StandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        _say(prefix + record.getMessage())


def _say(message: str) -> None:
    click.echo(printable(hide_secrets(message)), err=True)


def _explain(error: OSError) -> str:
    is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    remedy = "Free some space, and the same command resumes." if is_full else "Check the path and its permissions."
    where = f"{error.filename}: " if error.filename else ""
    return f"{where}{error.strerror or error}. {remedy}"


class _Commands(click.Group):
    """Turns bad input and failed writes into one message and an exit status."""

    def invoke(self, context: click.Context) -> object:
        try:
            return super().invoke(context)
        except InputError as error:
            _say(f"Error: {error}")
        except BrokenPipeError:
            raise  # click ends quietly on this, as `| head` expects.
        except OSError as error:
            _say(f"Error: {_explain(error)}")
        except KeyboardInterrupt:
            _say("Interrupted. The same command resumes a run or a training.")
            sys.exit(INTERRUPTED)
        sys.exit(BAD_INPUT)


_COMMANDS = [score, run, train, prove, validate, agreement, compare, audit, submit, leaderboard, reproduce, demo, list_]


@click.group(cls=_Commands, commands=_COMMANDS)
@click.version_option(__version__, prog_name="proofarena")
def main() -> None:
    """Run, score and rank natural-language proof generators."""
    os.environ.setdefault("HF_HUB_DISABLE_TELEMETRY", "1")
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A pipe on Windows may not take every letter.
    log.handlers = [_StandardError()]
    log.setLevel(logging.INFO)
    log.propagate = False
