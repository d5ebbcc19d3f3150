"""Describe the public surface from outside, one promise a line.

`python -m support.surface`, run in `tests/` with a release installed, prints the fixture for that release.
"""

import inspect
import json
import os
import re
import tempfile
from contextlib import chdir

import click

import proofarena
from proofarena.cli.main import main
from support.helpers import PROOFS, QUESTIONS, TREES, cli, cli_json, refusal, write

OWN = ("--benchmark", TREES, "--judge", "overlap")


def commands(group=main, prefix=()):
    """Each command that runs, as (its words, the command)."""
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        if isinstance(command, click.Group):
            yield from commands(command, (*prefix, name))
        else:
            yield " ".join((*prefix, name)), command


def flags():
    for words, command in commands():
        yield f"command {words}"
        for parameter in command.params:
            is_argument = isinstance(parameter, click.Argument)
            for name in ["ARGUMENT"] if is_argument else [*parameter.opts, *parameter.secondary_opts]:
                yield f"flag {words} {name}"
                if not parameter.required:
                    yield f"flag {words} {name} is optional"
                if getattr(parameter, "multiple", False):
                    yield f"flag {words} {name} repeats"
                # The judges are an open set, which `list` shows.
                if isinstance(parameter.type, click.Choice) and name != "--judge":
                    yield from (f"flag {words} {name} takes {choice}" for choice in parameter.type.choices)


def python_names():
    for name in proofarena.__all__:
        yield f"python {name}"
        found = getattr(proofarena, name)
        for position, parameter in enumerate(inspect.signature(found).parameters.values()):
            yield f"python {name} takes {parameter.name}"
            if parameter.kind == parameter.POSITIONAL_OR_KEYWORD:
                yield f"python {name} takes {parameter.name} at position {position}"
            if parameter.default is not parameter.empty:
                yield f"python {name} does not need {parameter.name}"
        if inspect.isclass(found):
            yield from (f"python {name}.{member}" for member in vars(found) if not member.startswith("_"))


def options():
    """The options of each system and recipe, as the refusal of an unknown one lists them."""
    calls = {f"system {name}": ("run", name, *OWN) for name in cli_json("list")["systems"]}
    for words, _ in commands():
        if words.startswith("train "):
            calls[words] = (*words.split(), "--benchmark", TREES)
    for subject, call in calls.items():
        message = refusal(*call, "--out", "unused", "--option", "no_such_option=1")
        listed = re.search(r"Choose from: (.*)\.", message)
        yield from (f"option of {subject}: {name}" for name in (listed[1].split(", ") if listed else ()))


def json_keys():
    outputs = {
        "list": cli_json("list"),
        "leaderboard": cli_json("leaderboard"),
        "leaderboard --table": cli_json("leaderboard", "--table", "entailmentbank-test"),
        "score": cli_json("score", write("proofs.txt", "\n".join([*PROOFS[:2], "sent9 -> int1\n"])), *OWN),
        "run": cli_json("run", "all-facts", *OWN, "--out", "trees"),
        "run with answers": cli_json("run", "symbolic", "--benchmark", QUESTIONS, "--out", "answers"),
        "compare": cli_json("compare", "trees", "proofs.txt", *OWN),
        "prove": cli_json("prove", "Bob is big.", "--facts", write("facts.txt", "Bob is big."), "--system", "symbolic"),
        "audit": _marked_audit(),
    }
    for command, output in outputs.items():
        yield from (f"json of {command}: {path}" for path in _key_paths(output))


def _marked_audit():
    cli("audit", "trees", "--out", "sheet.csv")
    with open("sheet.key.json", encoding="utf-8") as key:
        marks = "".join(f"{item},yes\n" for item in json.load(key)["items"])
    return cli_json("audit", "--marked", write("marked.csv", "item,valid\n" + marks), "--key", "sheet.key.json")


def _key_paths(value, path=""):
    """Each key with the JSON type of its value. Nulls promise only the key."""
    if isinstance(value, list):
        for item in value:
            yield from _key_paths(item, f"{path}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            # Which settings and versions a row records depends on its system, not on the release.
            if key not in ("settings", "versions"):
                yield from _key_paths(item, f"{path}.{key}")
    elif value is not None:
        kind = {bool: "true or false", str: "text"}.get(type(value), "a number")
        yield f"{path} is {kind}"


def submissions():
    from proofarena.leaderboards.submission import SHIPPED

    yield from (f"submission {folder.name}" for folder in SHIPPED.iterdir() if folder.is_dir())
    for row in cli_json("leaderboard")["rows"]:
        yield f"row {row['benchmark']} {row['split']} {row['provenance']} {row['system']}: {row['name']}"


def describe():
    return {line for part in (flags, python_names, options, json_keys, submissions) for line in part()}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        os.environ["PROOFARENA_CACHE"] = scratch
        print("\n".join(sorted(describe())))
