"""Read compiled code. A notebook's classes have no source file, so this is all that there is of them."""

import dis
from collections.abc import Iterator
from types import CodeType
from typing import NamedTuple

# A value that is made with one of these differs in every process.
_UNREPEATABLE = {
    *("time", "time_ns", "perf_counter", "monotonic", "process_time", "now", "utcnow", "today", "strftime"),
    *("getpid", "gethostname", "getcwd", "cwd", "uuid1", "uuid4", "urandom", "token_hex", "token_urlsafe"),
    *("mkdtemp", "mkstemp", "TemporaryDirectory", "NamedTemporaryFile"),
}


class Import(NamedTuple):
    module: str
    level: int
    """The number of leading dots."""
    names: tuple[str, ...]


def instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """Yield the instructions of some code, and of the functions, classes and comprehensions inside it."""
    for instruction in dis.get_instructions(code):
        if instruction.opname != "EXTENDED_ARG":
            yield instruction
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from instructions(constant)


def names_used(code: CodeType, *operations: str) -> list[str]:
    """List the names that these operations are applied to, as `LOAD_GLOBAL` is to a global that is read."""
    return sorted({step.argval for step in instructions(code) if step.opname in operations})


def imports(code: CodeType) -> Iterator[Import]:
    """Yield every import, whether or not it has run yet: statements, and `import_module` with a fixed name."""
    steps = list(instructions(code))
    for second_last, last, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            yield Import(step.argval, level=second_last.argval, names=last.argval or ())
        elif last.argval in ("import_module", "__import__") and step.opname == "LOAD_CONST":
            yield Import(str(step.argval), level=0, names=())


def unrepeatable_attributes(code: CodeType) -> set[str]:
    """Find the attributes that are assigned the time, a process id or the like, as in `self.started = time()`."""
    found = set()
    is_unrepeatable = False
    for step in instructions(code):
        if step.opname == "STORE_ATTR" and is_unrepeatable:
            found.add(step.argval)
        if step.opname in ("STORE_ATTR", "STORE_FAST", "POP_TOP"):  # The end of a statement.
            is_unrepeatable = False
        elif step.opname in ("LOAD_GLOBAL", "LOAD_ATTR", "LOAD_METHOD") and step.argval in _UNREPEATABLE:
            is_unrepeatable = True
    return found
