"""The method: pick the leaves, parse them into a tree, write the conclusions, and score the result."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ...harness.problem import Prediction, Problem, letters_of
from ...harness.proof import HYPOTHESIS, Proof, Step
from .features import Embed, Featuriser
from .model import ChartModel
from .parser import Shape, parse
from .picker import pick
from .rules import conclude
from .scorer import support
from .shortlist import SHORTLIST, Shortlister, closest, distinct, related_groups
from .writer import Request, Writer

WRITTEN_BY_RULE = "conclusions written by rule, as the writer only copied"
_MAX_LEAVES = 32
_GROUP_SIZE = 12
_SCORE_DIGITS = 5


@dataclass(eq=False)
class Node:
    """A fact, or a step. A step has no text until it is written."""

    text: str = ""
    fact_id: str = ""
    premises: Sequence["Node"] = ()
    height: int = field(init=False)

    def __post_init__(self) -> None:
        self.height = max((premise.height + 1 for premise in self.premises), default=0)

    def walk(self) -> Iterator["Node"]:
        """Yield every node, premises first."""
        for premise in self.premises:
            yield from premise.walk()
        yield self

    def steps(self) -> list["Node"]:
        return [node for node in self.walk() if node.premises]

    def facts(self) -> list[str]:
        return [node.text for node in self.walk() if not node.premises]


class Prover:
    def __init__(
        self,
        model: ChartModel,
        embed: Embed | None,
        writer: Writer,
        *,
        use_all: bool = False,
        is_retrieved: bool = False,
        shortlist: int = SHORTLIST,
    ) -> None:
        """`is_retrieved` says that the problems' facts were retrieved, and so may lack some that a proof needs."""
        self._model = model
        self._featurise = Featuriser(model.lexicon, embed)
        self._shortlister = Shortlister(embed)
        self._writer = writer
        self._use_all = use_all
        self._is_retrieved = is_retrieved
        self._shortlist = shortlist

    def prove(self, problems: Sequence[Problem]) -> list[Prediction]:
        provable = [problem for problem in problems if problem.facts]
        trees = self.find_trees(provable)
        by_rule = self._write_conclusions(trees)
        self._featurise.prepare(step.text for tree in trees for step in tree.steps())
        predictions = (self._prediction(tree, by_rule[tree]) for tree in trees)
        return [next(predictions) if problem.facts else Prediction(score=0.0) for problem in problems]

    def find_trees(self, problems: Sequence[Problem]) -> list[Node]:
        """Give each problem's tree, with no conclusion written yet but the hypothesis."""
        shown = [self._facts_to_show(problem) for problem in problems]
        texts = [problem.hypothesis for problem in problems]
        for facts in shown:
            texts += [fact.text for fact in facts]
        self._featurise.prepare(texts)

        trees = []
        for problem, facts in zip(problems, shown, strict=True):
            leaves = facts if self._use_all else self._pick(problem, facts)
            tree = self._parse(problem.hypothesis, leaves)
            tree.text = problem.hypothesis
            trees.append(tree)
        return trees

    def _facts_to_show(self, problem: Problem) -> list[Node]:
        """In the order of their texts, so that neither ids nor positions can change the tree."""
        if self._use_all:
            ordered = sorted(problem.facts.items(), key=lambda fact: fact[1])
            return [Node(text, name) for name, text in ordered]
        ids = {text: name for name, text in reversed(list(problem.facts.items()))}
        texts = self._shortlister.best(problem.hypothesis, distinct(ids), self._shortlist)
        return [Node(text, ids[text]) for text in sorted(texts)]

    def _pick(self, problem: Problem, facts: list[Node]) -> list[Node]:
        goal = problem.hypothesis
        for fact in facts:
            if letters_of(fact.text) == letters_of(goal):
                return [fact]
        is_retrieved = self._is_retrieved or len(problem.facts) > 2 * self._shortlist
        is_retrieved = is_retrieved and self._model.settings.knows_retrieved_facts
        features = self._featurise(goal, [fact.text for fact in facts], is_retrieved=is_retrieved)
        return [facts[index] for index in pick(self._model.networks["picker"], features)]

    def _parse(self, goal: str, nodes: list[Node]) -> Node:
        """Past `_MAX_LEAVES`, related facts are first parsed in groups, so that the time grows in line with size."""
        while len(nodes) > _MAX_LEAVES:
            groups = related_groups([_stand_in(goal, node) for node in nodes], _GROUP_SIZE)
            grouped = [[nodes[index] for index in group] for group in groups]
            nodes = [self._parse(goal, group) if len(group) > 1 else group[0] for group in grouped]

        def node_of(shape: Shape) -> Node:
            if isinstance(shape, int):
                return nodes[shape]
            return Node(premises=[node_of(premise) for premise in shape])

        features = self._featurise(goal, [_stand_in(goal, node) for node in nodes])
        return node_of(parse(self._model.networks["parser"], features))

    def _write_conclusions(self, trees: Sequence[Node]) -> Counter[Node]:
        """Write all the trees' lowest steps in one batch, then the next level, and so on.

        Returns how many of each tree's conclusions had to be written by rule.
        """
        unwritten = [(tree, step) for tree in trees for step in tree.steps() if step is not tree]
        by_rule: Counter[Node] = Counter()
        for height in sorted({step.height for _, step in unwritten}):
            level = [(tree, step) for tree, step in unwritten if step.height == height]
            requests = [Request(_premise_texts(step), tree.text) for tree, step in level]
            for (tree, step), request, text in zip(level, requests, self._writer.write(requests), strict=True):
                step.text = text or conclude(*request)
                if not text:
                    by_rule[tree] += 1
        return by_rule

    def _prediction(self, tree: Node, written_by_rule: int) -> Prediction:
        names = {node: node.fact_id for node in tree.walk()}
        steps = []
        step_scores = []
        for number, step in enumerate(tree.steps(), 1):
            names[step] = HYPOTHESIS if step is tree else f"int{number}"
            steps.append(Step(tuple(names[premise] for premise in step.premises), names[step], step.text))
            step_scores.append(self._support(step.text, _premise_texts(step)))
        return Prediction(
            str(Proof(tuple(steps))),
            score=self._support(tree.text, closest(tree.text, tree.facts(), _MAX_LEAVES)),
            counts={WRITTEN_BY_RULE: written_by_rule} if written_by_rule else {},
            details={"step_scores": step_scores},
        )

    def _support(self, conclusion: str, premises: Sequence[str]) -> float:
        if letters_of(conclusion) in map(letters_of, premises):
            return 1.0
        features = self._featurise(conclusion, sorted(premises))
        return round(support(self._model.networks["scorer"], features), _SCORE_DIGITS)


def _stand_in(goal: str, node: Node) -> str:
    """A subtree has no conclusion yet, so its fact that is closest to the goal stands for it."""
    return closest(goal, node.facts(), 1)[0]


def _premise_texts(step: Node) -> tuple[str, ...]:
    return tuple(premise.text for premise in step.premises)
