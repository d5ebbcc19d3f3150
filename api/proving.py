"""Prove one's own hypothesis."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

from ..harness.benchmarks import TASK_2, TASK_3, named_benchmark
from ..harness.entry import Entry
from ..harness.errors import InputError, log
from ..harness.inputs.fact_file import read_fact_file
from ..harness.inputs.facts import read_facts
from ..harness.inputs.prose import read_fact_text
from ..harness.problem import Example, Problem, number_facts
from ..harness.proof import rename_premises
from ..harness.runner.worker import Batch, Worker
from ..systems.baselines import best_fact_ids
from ..systems.catalog import find_system
from .finding import Finding

_WORLDTREE_NAMES = ("worldtree", "corpus")

Facts = str | PathLike[str] | Iterable[str] | Mapping[str, str]


def prove(
    hypothesis: str,
    facts: Facts,
    *,
    system: object = "nlproofs",
    options: Mapping[str, object] | None = None,
    benchmark: str = TASK_2,
    max_facts: int | None = None,
    seed: int = 0,
    validate: bool = False,
    checker: str | None = None,
    checker_options: Mapping[str, object] | None = None,
) -> Finding:
    """Prove a hypothesis from facts.

    Args:
        hypothesis: One sentence.
        facts: A list of sentences, a mapping from `sentK` to a sentence, a paragraph, the path of a file,
            or "worldtree" for EntailmentBank's corpus.
        system: A name, `module:Class`, a class or an instance. "chart" needs no training and no GPU.
        options: The system's settings.
        benchmark: Whose default weights to use.
        max_facts: Show the system only this many facts, those that best match the hypothesis.
        seed: For a system that samples.
        validate: Have a checker mark each step valid or not.
        checker: Its name, as for `validate`. Naming one turns `validate` on.
        checker_options: Its settings.

    Example:
        >>> finding = prove("Mira is brave.", ["Mira is tall.", "Tall people are brave."], system="symbolic")
        >>> finding.status, finding.proof
        ('found', 'sent2 & sent1 -> hypothesis;')
    """
    if not hypothesis.strip():
        raise InputError("The hypothesis is empty. Give one sentence, in quotes.")
    if max_facts is not None and max_facts < 1:
        raise InputError(f"max_facts is {max_facts}. Give 1 or more, or none.")
    problem = Problem("prove", hypothesis.strip(), _load_facts(facts))
    spec = find_system(system, options or {}, benchmark=benchmark, seed=seed)
    worker = Worker(spec)
    if worker.traits.is_oracle:
        raise InputError(f"{spec.name} needs a gold proof, and there is none here. Use --system chart.")

    max_facts = max_facts or getattr(worker.system, "max_facts", None)
    if max_facts and len(problem.facts) > max_facts:
        log.warning(
            "%s is shown the %d of %d facts that best match the hypothesis; see --max-facts.",
            *(spec.name, max_facts, len(problem.facts)),
        )
        entry = _prove_from_best_facts(worker, problem, max_facts)
    else:
        entry = _prove(worker, problem)
    if entry.error:
        raise InputError(f"{spec.name} failed: {entry.error}")
    for event, count in entry.prediction.counts.items():
        log.warning("%s: %d", event.capitalize(), count)
    if not (validate or checker or checker_options):
        return Finding(problem, entry)

    from .validating import validate_proof

    return Finding(problem, entry, validate_proof(problem, entry, checker, checker_options))


def _load_facts(given: Facts) -> dict[str, str]:
    if isinstance(given, str) and _is_written_out(given):
        facts = read_fact_text(given)
    elif isinstance(given, str | PathLike):
        facts = _corpus_facts(str(given)) or read_fact_file(Path(given))
    else:
        facts = read_facts(given if isinstance(given, Mapping) else list(given))
    if not facts:
        raise InputError("There are no facts. Give one or more sentences.")
    return facts


def _is_written_out(text: str) -> bool:
    """Tell sentences from a path, so that a mistyped path is refused and never taken for a fact."""
    has_lines = "\n" in text
    has_sentences = " " in text.strip() and text.rstrip().endswith((".", "!", "?"))
    return has_lines or has_sentences


def _corpus_facts(name: str) -> dict[str, str] | None:
    """Load a corpus by its own name or its benchmark's. A file of that name comes first."""
    if Path(name).is_file():
        return None
    record = named_benchmark(TASK_3 if name.lower() in _WORLDTREE_NAMES else name)
    if record is None or record.corpus is None:
        return None
    return number_facts(dict.fromkeys(record.corpus()))


def _prove(worker: Worker, problem: Problem) -> Entry:
    [entry] = worker.run_batch(Batch((0,), (Example(problem),), needs_answers=False)).entries
    return entry


def _prove_from_best_facts(worker: Worker, problem: Problem, count: int) -> Entry:
    """Show the system the best-matching facts, numbered anew, and put the user's ids back into its proof."""
    original_ids = number_facts(best_fact_ids(problem, count))
    shown = {new: problem.facts[old] for new, old in original_ids.items()}
    entry = _prove(worker, replace(problem, facts=shown))
    if entry.error or entry.prediction.facts is not None:
        return entry
    # An id that the system made up must not come to mean one of the facts that it was not shown.
    ids = {leaf: original_ids.get(leaf, f"{leaf}?") for leaf in entry.proof.leaves}
    return Entry.of(replace(entry.prediction, proof=rename_premises(entry.prediction.proof, ids)))
