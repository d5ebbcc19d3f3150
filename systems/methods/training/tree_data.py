"""Examples from gold trees, for the deducer, the decomposer, the pair selector and IRGR's prover."""

import random
from collections.abc import Iterator

from ....harness.proof import is_leaf
from ...nlproofs.prompts import join_premises
from ...nlproofs.training.prover_data import Numbering, draw_problem
from ...nlproofs.training.recipes import Recipe
from ...training.examples import TextExample
from ...training.trees import Node, SolvedProblem
from ..prompts import (
    abduction_prompt,
    decomposition_prompt,
    decomposition_target,
    deduction_prompt,
    irgr_prompt,
    irgr_target,
)
from ..theories import is_rule
from ..trees import facts_of, texts_of
from .recipes import DecomposerRecipe, DeducerRecipe, PairSelectorRecipe


def deducer_examples(solved: SolvedProblem, rng: random.Random, recipe: DeducerRecipe) -> Iterator[TextExample]:
    for step in rng.choice(solved.trees).steps():
        premises = rng.sample(texts_of(step.premises), len(step.premises))
        if len(premises) < 2:
            continue
        if recipe.rule_last:
            premises.sort(key=is_rule)
        yield TextExample(*deduction_prompt(premises), step.text)
        if len(premises) == 2 and rng.random() < recipe.abduction_chance:
            yield TextExample(*abduction_prompt([step.text, premises[0]]), premises[1])


def decomposer_examples(solved: SolvedProblem, rng: random.Random, recipe: DecomposerRecipe) -> Iterator[TextExample]:
    """Show each step the facts that it stands on, and a drawn number of others."""
    root, facts = rng.choice(solved.trees), solved.problem.facts
    for step in root.steps():
        own = [premise.fact_id for premise in step.premises if premise.fact_id]
        nearer_first = [*own, *sorted(step.leaves()), *sorted(root.leaves()), *rng.sample(list(facts), len(facts))]
        size = min(recipe.context, len(root.leaves()) + rng.choice([0, rng.randrange(recipe.context)]))
        context = [facts[name] for name in list(dict.fromkeys(nearer_first))[:size]]
        rng.shuffle(context)
        # Facts come in the context's order and conclusions last, so that there is one text to learn.
        premises = sorted(texts_of(step.premises), key=[*context, *texts_of(step.premises)].index)
        yield TextExample(*decomposition_prompt([step.text, *context]), decomposition_target(premises))


def selector_pairs(solved: SolvedProblem, rng: random.Random, recipe: PairSelectorRecipe) -> Iterator[TextExample]:
    """Give two premises of each step, and the same with one swapped for a sentence from outside its subtree."""
    root = rng.choice(solved.trees)
    steps = list(root.steps())
    sentences = list(dict.fromkeys(texts_of([*facts_of(solved.problem), *steps[:-1]])))
    true_pairs = [set(texts_of(step.premises)) for step in steps]
    whole_tree = _texts_under(root)
    for step in steps:
        if len(step.premises) < 2:
            continue
        lineage = [node for node in steps if step in node.steps()]
        goal = (rng.choice(lineage) if recipe.subgoals else root).text
        yield TextExample(join_premises(rng.sample(texts_of(step.premises), 2)), goal, 1.0)

        inside = _texts_under(step)
        outside = [sentence for sentence in sentences if sentence not in inside]
        # A tree's own sentences are the hard ones to tell from a premise, and few beside the distractors.
        in_tree = [sentence for sentence in outside if sentence in whole_tree]
        for _ in range(recipe.negatives_per_positive if outside else 0):
            pair = [rng.choice(step.premises).text, rng.choice(rng.choice([in_tree or outside, outside]))]
            if not any(true_pair.issuperset(pair) for true_pair in true_pairs):
                yield TextExample(join_premises(rng.sample(pair, 2)), goal, 0.0)


def _texts_under(top: Node) -> set[str]:
    return {top.text}.union(*(texts_of(step.premises) for step in top.steps()))


def irgr_examples(solved: SolvedProblem, rng: random.Random, recipe: Recipe) -> list[TextExample]:
    """Give steps in the tree's order, each without the facts that earlier ones used. The hints are as for NLProofS."""
    problem, root = draw_problem(solved, rng, recipe)
    numbering = Numbering(problem, rng, recipe)
    steps = numbering.proof(root.steps(), root).steps
    facts = dict(numbering.problem.facts)
    examples = []
    for position, step in enumerate(steps):
        if all(name in facts for name in step.premises if is_leaf(name)):
            still_needed = sorted(set().union(*(later.premises for later in steps[position:])))
            prompt = irgr_prompt(problem.hypothesis, facts, steps[:position])
            examples.append(TextExample(*prompt, irgr_target(step), still_needed))
        facts = {name: text for name, text in facts.items() if name not in step.premises}
    return rng.sample(examples, min(len(examples), recipe.steps_per_tree))
