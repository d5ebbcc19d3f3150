"""Examples from RuleTaker's questions, for FaiRR's selectors, ProofWriter and PRover."""

import itertools
import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ....harness.grammar import read_sentence
from ....harness.logic import Atom, Rule, derive
from ....harness.problem import UNKNOWN, Example, number_facts
from ...sentences import normalise_problem
from ...training.examples import TextExample
from ...training.trees import Node, SolvedProblem, gold_trees, leaves_of, with_fewer_distractors
from ..prompts import Implication, fact_passage, goal_passage, proofwriter_prompt, proofwriter_target, rule_passage
from ..prover_graph import ANSWERS
from ..theories import is_rule, negation, split_theory
from ..trees import facts_of, texts_of
from .lessons import Lesson, Logit
from .recipes import ProofWriterRecipe, RuleSelectorRecipe

_STOP = Logit("whole", 0)


def answered_questions(examples: Iterable[Example]) -> list[SolvedProblem]:
    """Keep each question as it was asked, Unknown ones too. A false one's trees end in its plain negation."""
    questions = []
    for example in examples:
        problem = normalise_problem(example.problem)
        proved = negation(problem.hypothesis) if example.answer is False else problem.hypothesis
        trees = tuple(replace(tree, text=proved) for tree in gold_trees(example)) if proved else ()
        if trees or example.answer == UNKNOWN:
            questions.append(SolvedProblem(problem, trees, example.answer))
    return questions


def proved_questions(examples: Iterable[Example]) -> list[SolvedProblem]:
    return [question for question in answered_questions(examples) if question.trees]


def templated_theories(examples: Iterable[Example]) -> list[SolvedProblem]:
    """Keep one question of each theory whose implications logic can list."""
    theories = {tuple(example.problem.facts.values()): example.problem for example in examples}
    readable = [problem for sentences, problem in theories.items() if all(map(read_sentence, sentences))]
    return [SolvedProblem(normalise_problem(problem), ()) for problem in readable]


def _stages(question: SolvedProblem, rng: random.Random) -> Iterator[tuple[list[str], list[Node]]]:
    """Follow a gold proof. Yield the known facts before each step and after the last, and the steps then ready."""
    known = list(dict.fromkeys(texts_of(split_theory(facts_of(question.problem)).facts)))
    tree = rng.choice(question.trees) if question.trees else None
    left = [step for step in tree.steps() if _rule_of(step)] if tree else []
    while left:
        ready = [step for step in left if not any(premise in left for premise in step.premises)]
        yield list(known), ready
        taken = rng.choice(ready)
        left.remove(taken)
        if taken.text not in known:
            known.append(taken.text)
    yield known, []


def _rule_of(step: Node) -> Node | None:
    return next((premise for premise in step.premises if premise.fact_id and is_rule(premise.text)), None)


def _rules_of(steps: Iterable[Node]) -> list[str]:
    return [rule.text for rule in map(_rule_of, steps) if rule]


def rule_lessons(question: SolvedProblem, rng: random.Random, recipe: RuleSelectorRecipe) -> Iterator[TextExample]:
    """Teach the rule of a step that is ready, and then to stop. A question with no proof stops at once."""
    if not question.trees and rng.random() >= recipe.unknown_chance:
        return
    # In an open world, the answer stays the same without the sentences that no gold proof uses.
    kept = with_fewer_distractors(question.problem.facts, leaves_of(question.trees), recipe.least_distractors, rng)
    question = replace(question, problem=replace(question.problem, facts=kept))
    rules = texts_of(split_theory(facts_of(question.problem)).rules)
    is_guided = recipe.guidance and all(map(read_sentence, question.problem.facts.values()))
    for facts, ready in _stages(question, rng):
        passage = rule_passage(question.problem.hypothesis, facts, rules)
        logits = {Logit("sentence", place): rule for place, rule in enumerate(rules, 1)}
        right = _rules_of(ready)
        choice = {_STOP: not ready} | {logit: rule in right for logit, rule in logits.items()}
        labels = {}
        if is_guided:
            firing = _rules_that_fire([*facts, *rules])
            labels = {logit: float(rule in firing) for logit, rule in logits.items()}
        yield Lesson(passage, labels, choice).as_example()


def _rules_that_fire(sentences: Sequence[str]) -> set[str]:
    texts = number_facts(sentences)
    return {texts[implication.premises[0]] for implication in next_implications(sentences)}


def fact_lessons(question: SolvedProblem, rng: random.Random) -> Iterator[TextExample]:
    for facts, ready in _stages(question, rng):
        if ready:
            step = rng.choice(ready)
            passage = fact_passage(question.problem.hypothesis, _rules_of([step])[0], facts)
            places = enumerate(facts, len(passage.first))
            labels = {Logit("sentence", place): float(fact in texts_of(step.premises)) for place, fact in places}
            yield Lesson(passage, labels).as_example()


def graph_lessons(question: SolvedProblem, rng: random.Random) -> Iterator[TextExample]:
    """Teach the answer, and the nodes and edges of the first gold proof. Edges outside it have no label."""
    facts = question.problem.facts
    choice = {Logit("whole", place): answer == question.answer for place, answer in enumerate(ANSWERS)}
    labels = {}
    if question.trees:
        places = {name: place for place, name in enumerate(facts, 1)}
        nodes, edges = sorted(question.trees[0].leaves()), _edges_of(question.trees[0])
        labels = {Logit("sentence", place): float(name in nodes) for name, place in places.items()}
        for start, end in itertools.permutations(nodes, 2):
            if is_rule(facts[end]):
                labels[Logit("pair", places[start], places[end])] = float((start, end) in edges)
    yield Lesson(goal_passage(question.problem.hypothesis, tuple(facts.values())), labels, choice).as_example()


def _edges_of(tree: Node) -> set[tuple[str | None, str | None]]:
    """Join each step's rule to its facts, and to the rules that concluded its other premises."""
    edges = set()
    for step in tree.steps():
        if rule := _rule_of(step):
            sources = (_rule_of(premise) or premise for premise in step.premises if premise is not rule)
            edges |= {(source.fact_id, rule.fact_id) for source in sources}
    return edges


def implication_examples(theory: SolvedProblem, rng: random.Random, recipe: ProofWriterRecipe) -> Iterator[TextExample]:
    """Add a theory's implications one at a time, in a drawn order, and end with none."""
    sentences = list(theory.problem.facts.values())
    while True:
        implication = _any_of(next_implications(sentences), rng)
        needed = implication.premises if implication else ()
        shown = with_fewer_distractors(number_facts(sentences), needed, recipe.least_distractors, rng)
        yield _implication_example(list(shown.values()), implication, rng)
        if implication is None:
            return
        sentences.append(implication.text)


def _implication_example(sentences: Sequence[str], drawn: Implication | None, rng: random.Random) -> TextExample:
    """Teach a drawn implication under the ids that are shown. Its hints are the sentences that any next one could use.

    A finished theory of which a conclusion is not shown is no longer finished, and teaches that conclusion.
    """
    possible = next_implications(sentences)
    targets = [one for one in possible if drawn is None or one.text == drawn.text]
    hints = sorted(set().union(*(one.premises for one in possible)))
    return TextExample(*proofwriter_prompt(number_facts(sentences)), proofwriter_target(_any_of(targets, rng)), hints)


def _any_of(implications: Sequence[Implication], rng: random.Random) -> Implication | None:
    return rng.choice(implications) if implications else None


def next_implications(sentences: Sequence[str]) -> list[Implication]:
    """List what follows in one step from sentences in RuleTaker's templates, and is not among them."""
    ids = {read_sentence(text): name for name, text in number_facts(sentences).items()}
    rules = [meaning for meaning in ids if isinstance(meaning, Rule)]
    implications = []
    for atom, derivations in derive([meaning for meaning in ids if isinstance(meaning, Atom)], rules).items():
        for rule, conditions in derivations:
            if atom not in ids and all(condition in ids for condition in conditions):
                premises = [ids[rules[rule]], *(ids[condition] for condition in conditions)]
                implications.append(Implication(str(atom), premises))
    return implications
