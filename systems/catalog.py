"""Systems by name: built in, installed as an entry point, or `module:Class`."""

import inspect
from collections.abc import Mapping
from typing import Literal, NamedTuple

from ..harness.benchmarks import GENERATED, TASK_2, Benchmark
from ..harness.errors import InputError, unknown_name
from ..harness.plugins import Reference, find_plugin, installed
from ..harness.system import SystemSpec

ENTRY_POINT_GROUP = "proofarena.systems"


class BuiltIn(NamedTuple):
    target: str
    """`module:Class`, below this package. It is imported only when the system is used."""
    summary: str
    fixed: Mapping[str, object] = {}
    """Options that the name implies."""
    benchmarks: Literal["any", "trees", "theories"] = "any"
    """Whether it is only for entailment trees, or only for RuleTaker's theories of facts and rules."""


def _oracle(summary: str, *, prover: bool, verifier: bool) -> BuiltIn:
    return BuiltIn("nlproofs.generators:Oracle", summary, {"oracle_prover": prover, "oracle_verifier": verifier})


def _method(target: str, original: str, idea: str, benchmarks: Literal["trees", "theories"]) -> BuiltIn:
    return BuiltIn(f"methods.{target}", f"{original}, reimplemented: {idea}", benchmarks=benchmarks)


_NLPROOFS = "nlproofs.generators:NLProofS"
BUILT_IN = {
    "no-proof": BuiltIn("baselines:NoProof", "No proof, and so Unknown where there are answers"),
    "look-up": BuiltIn("baselines:LookUp", "Finds the question or its negation among the facts", benchmarks="theories"),
    "all-facts": BuiltIn("baselines:AllFacts", "One step from every fact"),
    "bm25": BuiltIn("baselines:BestMatches", "One step from the facts that best match the hypothesis"),
    "symbolic": BuiltIn("symbolic.prover:Symbolic", "Forward chaining over RuleTaker's English"),
    "chart": BuiltIn("chart.system:Chart", "Picks the leaves, parses them, writes the conclusions; no training"),
    "chart-offline": BuiltIn("chart.system:ChartOffline", "chart by words alone, with conclusions by rule"),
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
    "metgen": _method("metgen:MetGen", "MetGen", "a controller guides a deducer", "trees"),
    "irgr": _method("irgr:IRGR", "IRGR", "a step at a time, retrieving after each", "trees"),
    "scsearch": _method("scsearch:SCSearch", "SCSearch", "best-first search over pairs", "trees"),
    "entailer": _method("entailer:Entailer", "Entailer", "backward, to the given facts", "trees"),
    "fairr": _method("fairr:FaiRR", "FaiRR", "selects a rule and facts, then deduces", "theories"),
    "proofwriter": _method("proofwriter:ProofWriter", "ProofWriter", "writes every implication", "theories"),
    "prover-graph": _method("prover_graph:ProverGraph", "PRover", "the proof as a graph, in one pass", "theories"),
}


def suits(system: str, benchmark: Benchmark) -> bool:
    """Tell whether a built-in system can run on a benchmark."""
    family = "theories" if benchmark.recipes == "ruletaker" else "trees"
    return BUILT_IN[system].benchmarks in ("any", family)


def require_suitable_benchmark(system: object, benchmark: Benchmark) -> None:
    if not isinstance(system, str) or system not in BUILT_IN or suits(system, benchmark):
        return
    if BUILT_IN[system].benchmarks == "theories":
        raise InputError(
            f"{system} needs rules, facts and answers, which {benchmark.name} does not have. "
            f"Use a benchmark such as {GENERATED}."
        )
    raise InputError(
        f"{system} builds entailment trees, and cannot answer the questions of {benchmark.name}. "
        f"Use a benchmark such as {TASK_2}."
    )


def installed_systems() -> dict[str, str]:
    """List the systems of other packages, each with its `module:Class`."""
    return {name: str(reference) for name, reference in installed(ENTRY_POINT_GROUP).items()}


def find_system(system: object, options: Mapping[str, object], *, benchmark: str, seed: int) -> SystemSpec:
    """Say how to build a system that is given by name, as `module:Class`, as a class or as an instance."""
    if not isinstance(system, str):
        name = system.__name__ if inspect.isclass(system) or inspect.isfunction(system) else type(system).__name__
        return SystemSpec(name, system, options, {}, benchmark, seed)
    if built_in := BUILT_IN.get(system):
        module, _, attribute = built_in.target.partition(":")
        target = Reference(f"{__package__}.{module}", attribute)
        return SystemSpec(system, target, options, built_in.fixed, benchmark, seed)
    if plugin := find_plugin(system, ENTRY_POINT_GROUP):
        return SystemSpec(system, plugin, options, {}, benchmark, seed)
    raise unknown_name("system", system, [*BUILT_IN, *installed_systems()], ", or module:Class")
