"""The table of the kinds of model, by their subcommands of `train`."""

from dataclasses import dataclass
from typing import Any

from ...harness.errors import InputError, unknown_name
from ...harness.plugins import Reference, installed, load_plugin
from .kind import ModelKind

ENTRY_POINT_GROUP = "proofarena.models"

# A subcommand with several kinds chooses among them by `--mode`.
BUILT_IN = {
    "prover": ("nlproofs.training.kinds:STEPWISE", "nlproofs.training.kinds:SINGLE_SHOT"),
    "verifier": ("nlproofs.training.kinds:VERIFIER",),
    "selector": ("nlproofs.training.kinds:SELECTOR",),
    "chart": ("chart.training.kind:CHART",),
    "deducer": ("methods.training.kinds:DEDUCER",),
    "decomposer": ("methods.training.kinds:DECOMPOSER",),
    "controller": ("methods.training.kinds:CONTROLLER",),
    "pair-selector": ("methods.training.kinds:PAIR_SELECTOR",),
    "rule-selector": ("methods.training.kinds:RULE_SELECTOR",),
    "fact-selector": ("methods.training.kinds:FACT_SELECTOR",),
    "retriever": ("methods.training.kinds:RETRIEVER",),
    "irgr": ("methods.training.kinds:IRGR",),
    "proofwriter": ("methods.training.kinds:PROOFWRITER",),
    "prover-graph": ("methods.training.kinds:PROVER_GRAPH",),
}

_SYSTEMS_PACKAGE = __name__.rsplit(".", 2)[0]


@dataclass(frozen=True)
class TrainCommand:
    name: str
    kinds: tuple[ModelKind[Any], ...]
    """The default first."""

    @property
    def input_formats(self) -> list[str]:
        formats: list[str] = []
        for kind in self.kinds:
            formats += [name for name in kind.input_formats if name not in formats]
        return formats

    def words_for(self, kind: ModelKind[Any]) -> list[str]:
        """Give the words after `train` that choose one of its kinds."""
        return [self.name] if kind is self.kinds[0] else [self.name, "--mode", kind.name]


def command_names() -> list[str]:
    """List the built-in subcommands and then the installed ones, without importing any."""
    return list(dict.fromkeys([*BUILT_IN, *installed(ENTRY_POINT_GROUP)]))


def find_command(name: str) -> TrainCommand:
    if name in BUILT_IN:
        return TrainCommand(name, tuple(map(_load_built_in, BUILT_IN[name])))
    reference = installed(ENTRY_POINT_GROUP).get(name)
    if reference is None:
        raise unknown_name("kind of model", name, command_names())
    kind = _load(reference)
    if kind.name != name:
        raise InputError(f"The entry point '{name}' names a kind of model called '{kind.name}'. Give both one name.")
    return TrainCommand(name, (kind,))


def find_kind(name: str) -> tuple[TrainCommand, ModelKind[Any]]:
    """Find a kind by its own name, such as `single-shot`, or a subcommand's default kind."""
    for command in map(find_command, BUILT_IN):
        for kind in command.kinds:
            if name in (kind.name, command.name):
                return command, kind
    command = find_command(name)
    return command, command.kinds[0]


def _load_built_in(target: str) -> ModelKind[Any]:
    module, _, attribute = target.partition(":")
    return _load(Reference(f"{_SYSTEMS_PACKAGE}.{module}", attribute))


def _load(reference: Reference) -> ModelKind[Any]:
    kind = load_plugin(reference, "kind of model")
    if not isinstance(kind, ModelKind):
        raise InputError(f"An entry point names {reference}, which is not a proofarena.ModelKind. Fix it.")
    return kind
