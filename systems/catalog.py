"""Systems by name: built in, installed as an entry point, or `module:Class`."""

import inspect
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ..harness.errors import unknown_name
from ..harness.system import SystemSpec

ENTRY_POINT_GROUP = "proofarena.systems"


class BuiltIn(NamedTuple):
    target: str
    summary: str
    fixed: Mapping[str, Any] = {}


def _oracle(summary: str, *, prover: bool, verifier: bool) -> BuiltIn:
    return BuiltIn("nlproofs.generators:Oracle", summary, {"oracle_prover": prover, "oracle_verifier": verifier})


_NLPROOFS = "nlproofs.generators:NLProofS"
BUILT_IN = {
    "no-proof": BuiltIn("baselines:NoProof", "No proof, and so Unknown where there are answers"),
    "all-facts": BuiltIn("baselines:AllFacts", "One step from every fact"),
    "bm25": BuiltIn("baselines:BestMatches", "One step from the facts that best match the hypothesis"),
    "symbolic": BuiltIn("symbolic.prover:Symbolic", "Forward chaining over RuleTaker's English"),
    "few-shot": BuiltIn("few_shot.system:FewShot", "A hosted or local language model, shown seven examples"),
    "single-shot": BuiltIn("nlproofs.generators:SingleShot", "A prover that writes the whole proof at once"),
    "stepwise": BuiltIn("nlproofs.generators:Stepwise", "A prover that writes a step at a time, with no search"),
    "nlproofs": BuiltIn(_NLPROOFS, "The stepwise prover, a verifier and a search"),
    "nlproofs-no-prover-score": BuiltIn(_NLPROOFS, "nlproofs, by the verifier's score alone", {"verifier_weight": 1.0}),
    "nlproofs-no-verifier-score": BuiltIn(_NLPROOFS, "nlproofs, by the prover's score alone", {"verifier_weight": 0.0}),
    "oracle-prover": _oracle("nlproofs, with the gold steps among the prover's", prover=True, verifier=False),
    "oracle-verifier": _oracle("nlproofs, with full marks for gold steps", prover=False, verifier=True),
    "oracle-both": _oracle("nlproofs, with both oracles", prover=True, verifier=True),
    "nlproofs-select": BuiltIn("nlproofs.selection:NLProofSSelect", "nlproofs, on facts picked by a cross-encoder"),
}


def installed_systems() -> dict[str, str]:
    from importlib.metadata import entry_points

    return {point.name: f"{point.module}:{point.attr}" for point in entry_points(group=ENTRY_POINT_GROUP)}


def find_system(system: Any, options: Mapping[str, Any], *, benchmark: str, seed: int) -> SystemSpec:
    fixed: Mapping[str, Any] = {}
    name, target, folder = system, system, None
    if not isinstance(system, str):
        name = (system if inspect.isclass(system) or inspect.isfunction(system) else type(system)).__name__
    elif system in BUILT_IN:
        target, fixed = f"{__package__}.{BUILT_IN[system].target}", BUILT_IN[system].fixed
    elif ":" in system:
        module, _, attribute = system.rpartition(":")
        target = f"{'.'.join(Path(module.removesuffix('.py')).parts)}:{attribute}"
        folder = str(Path.cwd())
    elif (target := installed_systems().get(system)) is None:
        raise unknown_name("system", system, [*BUILT_IN, *installed_systems()], ", or module:Class")
    return SystemSpec(name, target, options, fixed, benchmark, seed, folder)
