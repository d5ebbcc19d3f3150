"""PRover (Saha et al. 2020): one pass gives the answer, the proof's sentences, and the edges between them."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...harness.problem import UNKNOWN, Answer, Prediction, Problem
from ..parts.pair_scorer import sigmoid
from ..parts.reader import Passage, Reading
from ..training.trees import Node
from .loading import Loader
from .prompts import goal_passage
from .system import Reimplementation
from .tasks import Model, Task, ask
from .theories import is_rule
from .trees import facts_of, prediction_of, texts_of

ANSWERS: tuple[Answer, ...] = (True, False, UNKNOWN)
"""In the order of the reader's logits for the whole."""

Edge = tuple[int, int]


@dataclass(frozen=True, kw_only=True)
class Search:
    read: Model[Passage, Reading]

    def prove(self, problem: Problem) -> Task[Prediction]:
        if not problem.facts:
            return Prediction(answer=UNKNOWN)
        sentences = dict(enumerate(facts_of(problem), 1))
        reading = yield from ask(self.read, goal_passage(problem.hypothesis, texts_of(sentences.values())))
        answer = ANSWERS[reading.whole.index(max(reading.whole))]
        if answer == UNKNOWN:
            return Prediction(answer=UNKNOWN)

        nodes = [place for place in sentences if reading.sentences[place] > 0]
        rules = [place for place in nodes if is_rule(sentences[place].text)]
        if not rules:
            return prediction_of(sentences[max(sentences, key=reading.sentences.__getitem__)], answer=answer)
        allowed = [(start, end) for start, end in itertools.product(nodes, rules) if start != end]
        edges = best_edges({(start, end): sigmoid(reading.pairs[start][end]) for start, end in allowed})
        trees = [_tree_under(rule, edges, sentences) for rule in rules]
        return prediction_of(max(trees, key=lambda tree: len(tree.leaves())), answer=answer)


def best_edges(chances: Mapping[Edge, float]) -> list[Edge]:
    """Solve PRover's integer program: the likeliest edges that connect all nodes, when direction is ignored.

    Every edge that is more likely than not is in the optimum. A minimum spanning tree adds the cheapest others.
    """
    from scipy.sparse.csgraph import minimum_spanning_tree

    size = 1 + max(itertools.chain.from_iterable(chances), default=0)
    costs = np.zeros((size, size))
    for edge, chance in chances.items():
        # SciPy takes 0 for no edge. All spanning trees have as many edges, so adding 1 to each changes nothing.
        costs[edge] = 1 + max(0, 1 - 2 * chance)
    chosen = {edge for edge, chance in chances.items() if chance > 0.5}
    for start, end in np.argwhere(minimum_spanning_tree(costs).toarray()).tolist():
        chosen.add(max((start, end), (end, start), key=lambda edge: chances.get(edge, -1)))
    return sorted(chosen)


def _tree_under(root: int, edges: Sequence[Edge], sentences: Mapping[int, Node]) -> Node:
    """Make each rule a step, whose conclusion has no words. An edge that would close a cycle is left out."""
    steps: dict[int, Node] = {}

    def node_at(place: int, path: set[int]) -> Node:
        if not is_rule(sentences[place].text):
            return sentences[place]
        if place not in steps:
            premises = [node_at(start, path | {place}) for start, end in edges if end == place and start not in path]
            steps[place] = Node("", (sentences[place], *premises))
        return steps[place]

    return node_at(root, set())


@dataclass(kw_only=True)
class ProverGraph(Reimplementation):
    prover: str | None = None

    original = "PRover"

    def build(self, load: Loader) -> Search:
        return Search(read=load.reader(load.weights("prover", self.prover, kind="prover-graph")))
