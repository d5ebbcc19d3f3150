"""With perfect stand-ins for its models, each reimplementation finds the gold proof wherever its design allows."""

import itertools
import random
import re

import pytest

from proofarena.harness.benchmarks import load_split
from proofarena.harness.grammar import read_sentence
from proofarena.harness.logic import Rule
from proofarena.harness.problem import UNKNOWN, Prediction, Problem, number_facts
from proofarena.harness.proof import is_leaf, read_proof
from proofarena.metrics.answers import matching_proof
from proofarena.systems.methods import entailer, fairr, irgr, metgen, prompts, proofwriter, prover_graph, scsearch
from proofarena.systems.methods.controller import controlling, share_a_word
from proofarena.systems.methods.tasks import Reply, ask, ask_about_each, run_tasks
from proofarena.systems.methods.theories import is_rule
from proofarena.systems.methods.training.theory_data import answered_questions, graph_lessons, next_implications
from proofarena.systems.methods.trees import texts_of
from proofarena.systems.parts.reader import Reading
from proofarena.systems.sentences import normalise, normalise_problem
from proofarena.systems.training.trees import gold_trees

YES, NO = 9.0, -9.0
ICE = Problem("ice", "the goal", number_facts(["a b", "b c", "c d", "x y"]))


def each(function):
    return lambda inputs: [Reply(function(one)) for one in inputs]


def prove(search, problem):
    [prediction] = run_tasks([search.prove(normalise_problem(problem))])
    return prediction


def is_gold(prediction, example):
    return matching_proof(read_proof(prediction.proof), example.proofs) is not None


def reading(passage, whole=(NO, NO, NO), sentence=lambda text: False, pair=lambda first, second: False):
    texts = passage.sentences
    pairs = [[YES if pair(first, second) else NO for second in texts] for first in texts]
    return Reading(list(whole), [YES if sentence(text) else NO for text in texts], pairs)


class Gold:
    """Perfect models for one gold tree. Like real ones, they see only text."""

    def __init__(self, example):
        self.example = example
        [self.root] = gold_trees(example)
        self.steps = list(self.root.steps())
        self.conclusions = {frozenset(texts_of(step.premises)): step.text for step in self.steps}
        self.premises = {step.text: texts_of(step.premises) for step in self.steps}
        self.used = list(itertools.chain.from_iterable(self.premises.values()))

    @property
    def is_plain(self):
        """No sentence is used twice or given twice, so a text names one node."""
        sentences = [*normalise_problem(self.example.problem).facts.values(), *texts_of(self.steps)]
        return len(set(self.used)) == len(self.used) and all(sentences.count(text) == 1 for text in self.used)

    @property
    def is_binary(self):
        return all(len(step.premises) == 2 for step in self.steps)

    def depth(self, node=None):
        node = node or self.root
        return max((1 + self.depth(premise) for premise in node.premises), default=0)

    def deduce(self, premises):
        return [self.conclusions.get(frozenset(premises), "nonsense")]

    def abduce(self, texts):
        conclusion, given = texts
        return [premise for premise in self.premises.get(conclusion, ()) if premise != given]

    def control(self, passage, *, goes_back=False):
        [target], facts = passage

        def is_step(first, second):
            if first == target and target not in facts:
                at_hand = [premise for premise in self.premises[target] if premise in facts]
                return goes_back and at_hand == [second]
            return frozenset((first, second)) in self.conclusions

        def is_needed(text):
            return text == target or text in self.used

        return reading(passage, (YES if "nonsense" not in facts else NO, NO, NO), is_needed, is_step)

    @staticmethod
    def compare(comparison):
        return [float(other == comparison.sentence) for other in comparison.others]


@pytest.fixture
def trees(real_data):
    def load(task):
        examples = load_split(f"entailmentbank-task{task}", "dev").examples
        golds = [Gold(example) for example in examples if gold_trees(example)]
        return [gold for gold in golds if gold.is_plain and gold.root.text not in gold.example.problem.facts.values()]

    return load


@pytest.fixture(scope="module")
def questions():
    examples = load_split("ruletaker-generated", "dev").examples[:200]
    return list(zip(examples, answered_questions(examples), strict=True))


def assert_finds_gold(golds, search_for, at_least):
    assert len(golds) >= at_least
    missed = [gold for gold in golds if not is_gold(prove(search_for(gold), gold.example.problem), gold.example)]
    assert [gold.example.problem.id for gold in missed] == []


class TestMetGen:
    @staticmethod
    def search(gold, *, goes_back=False, abduce=None, **settings):
        read = each(lambda passage: gold.control(passage, goes_back=goes_back))
        abduce = each(abduce or gold.abduce)
        return metgen.Search(control=controlling(read), deduce=each(gold.deduce), abduce=abduce, **settings)

    @staticmethod
    def allowed(golds):
        return [gold for gold in golds if gold.is_binary and all(share_a_word(*pair) for pair in gold.conclusions)]

    def test_task_1(self, trees):
        assert_finds_gold(self.allowed(trees(1)), self.search, at_least=80)

    def test_among_distractors(self, trees):
        golds = [gold for gold in self.allowed(trees(2)) if len(gold.steps) <= 5]
        assert_finds_gold(golds, lambda gold: self.search(gold, compare=each(gold.compare), width=2), at_least=80)

    def test_a_backward_step_is_turned_round(self, trees):
        golds = [gold for gold in self.allowed(trees(1)) if len(gold.steps) > 1]
        backward_steps = []

        def search(gold):
            def abduce(texts):
                backward_steps.append(texts)
                return gold.abduce(texts)

            forward = gold.deduce
            # Until it has gone back, no forward step works, wherever the tree has a step to go back by.
            if any(premise.fact_id for premise in gold.root.premises):
                before = len(backward_steps)
                gold.deduce = lambda premises: forward(premises) if len(backward_steps) > before else ["nonsense"]
            return self.search(gold, goes_back=True, abduce=abduce)

        assert_finds_gold(golds, search, at_least=30)
        assert len(backward_steps) >= 20

    def test_words_are_shared_when_most_of_the_shorter_is_in_the_longer(self):
        assert share_a_word("sunlight is warm", "a lamp gives light")
        assert not share_a_word("the cart is red", "the card is a thing")


class TestSCSearch:
    @staticmethod
    def search(gold, **settings):
        steps = {". ".join(pair) + "." for both in gold.conclusions for pair in itertools.permutations(both)}
        return scsearch.Search(
            select=each(lambda pair: float(pair[0] in steps)),
            deduce=each(gold.deduce),
            entails=each(lambda pair: float(pair[0] == pair[1])),
            **settings,
        )

    @pytest.mark.parametrize(("task", "both_orders"), [(1, True), (2, False)])
    def test_binary_trees(self, trees, task, both_orders):
        golds = [gold for gold in trees(task) if gold.is_binary]
        assert_finds_gold(golds, lambda gold: self.search(gold, both_orders=both_orders, max_steps=30), at_least=100)

    def test_an_unproved_goal_keeps_its_score_and_relatives_are_not_paired(self):
        deduced = []

        def deduce(premises):
            deduced.append(premises)
            return [" ".join(sorted(premises))]

        problem = Problem("q", "goal", number_facts("abc"))
        search = scsearch.Search(select=each(lambda _: 1), deduce=each(deduce), entails=each(lambda _: 0.8))
        assert prove(search, problem) == Prediction("", 0.8)
        assert ("a b", "c") in deduced
        assert all(set(first.split()).isdisjoint(second.split()) for first, second in deduced)


class TestIRGR:
    def test_any_tree_of_up_to_eight_steps_and_used_leaves_are_deleted(self, trees):
        def search(gold):
            steps = gold.example.proofs[0].steps

            def write(prompt):
                done = prompt.ending.count("->")
                used = {name for step in steps[:done] for name in step.premises if is_leaf(name)}
                assert set(re.findall(r"(sent\d+):", prompt.body)) == gold.example.problem.facts.keys() - used
                return irgr.ScoredStep(prompts.read_irgr_step(prompts.irgr_target(steps[done])), 1.0)

            return irgr.Search(write=each(write))

        assert_finds_gold([gold for gold in trees(2) if len(gold.steps) <= 8], search, at_least=150)

    def test_unused_ids_get_new_facts_after_each_step(self):
        queries, seen = [], []
        steps = iter(["sent1 & sent3 -> int1: warm", "int1 & sent2 -> hypothesis"])

        def retrieve(query):
            queries.append(query)
            return ["a", "New", "c"] if query.startswith("warm") else ["a", "b", "c", "d"]

        def write(prompt):
            seen.append(str(prompt))
            return irgr.ScoredStep(prompts.read_irgr_step(next(steps)), 0.5)

        prediction = prove(irgr.Search(write=each(write), retrieve=each(retrieve), context_size=3), ICE)
        assert queries == ["the goal", "the goal a", "the goal a b", "the goal", "warm; the goal"]
        assert seen[1] == "hypothesis: the goal, sent2: new, sent1 & sent3 -> int1: warm"
        assert prediction.facts == {"sent1": "a", "sent3": "c", "sent2": "New"}

    @pytest.mark.parametrize("text", ["$step$ = sent1 & sent2", "sent1 -> int1: a; int1 -> hypothesis;", ""])
    def test_anything_but_one_arrow_is_no_step(self, text):
        assert prompts.read_irgr_step(text) is None


class TestEntailer:
    @staticmethod
    def search(gold, **settings):
        def decompose(goal_and_context):
            premises = gold.premises[goal_and_context[0]]
            return [("nonsense", premises[0]), prompts.read_decomposition(prompts.decomposition_target(premises))]

        verify = each(lambda pair: float("nonsense" not in pair[0]))
        return entailer.Search(decompose=each(decompose), verify=verify, compare=each(gold.compare), **settings)

    def test_any_tree_within_its_depth(self, trees):
        golds = trees(2)
        assert_finds_gold([gold for gold in golds if gold.depth() <= 3], self.search, at_least=130)
        assert_finds_gold(golds, lambda gold: self.search(gold, max_depth=20), at_least=160)

    def test_a_premise_becomes_its_nearest_fact_and_lowers_the_score(self):
        def compare(comparison):
            return [0.5 * (other[0] == comparison.sentence[0]) for other in comparison.others]

        decompose = each(lambda texts: [("a?", "c?"), ("the goal", "b?")])
        search = entailer.Search(decompose=decompose, verify=each(lambda _: 0.4), compare=each(compare))
        assert prove(search, ICE) == Prediction("sent1 & sent3 -> hypothesis;", 0.1)

    def test_a_conclusion_that_is_only_near_to_a_fact_gets_a_step(self):
        def compare(comparison):
            return [1.0 if other == comparison.sentence else 0.85 for other in comparison.others]

        decompose = each(lambda texts: [("a b", "b c") if texts[0] == "near" else ("near", "c d")])
        search = entailer.Search(decompose=decompose, verify=each(lambda _: 0.6), compare=each(compare))
        assert prove(search, ICE).proof == "sent1 & sent2 -> int1: near; int1 & sent3 -> hypothesis;"


def assert_all_right(questions, search_for, at_least):
    assert len(questions) >= at_least
    assert {example.answer for example, _ in questions} == {True, False, UNKNOWN}
    for example, question in questions:
        prediction = prove(search_for(question), example.problem)
        assert prediction.answer == example.answer
        assert is_gold(prediction, example) if example.proofs else not prediction.proof


def test_fairr(questions):
    def search(question):
        steps = [step for tree in question.trees[:1] for step in tree.steps() if len(step.premises) > 1]

        def ready(known):
            for step in steps:
                *facts, rule = sorted(texts_of(step.premises), key=is_rule)
                if step.text not in known and set(facts) <= set(known):
                    return step.text, rule, facts
            return None, None, ()

        def select_rule(passage):
            _, rule, _ = ready(passage.second)
            return reading(passage, (0, NO, NO), lambda text: text == rule)

        def deduce(premises):
            assert is_rule(premises[-1])
            return [step.text for step in steps if set(texts_of(step.premises)) == set(premises)]

        select_facts = each(lambda passage: reading(passage, sentence=ready(passage.second)[2].__contains__))
        return fairr.Search(select_rule=each(select_rule), select_facts=select_facts, deduce=each(deduce))

    assert_all_right(questions, search, at_least=200)


class TestProofWriter:
    def test_every_question(self, questions):
        def infer(context):
            first = next(iter(next_implications(list(context.values()))), None)
            return prompts.read_implication(prompts.proofwriter_target(first))

        assert_all_right(questions, lambda _: proofwriter.Search(infer=each(infer)), at_least=200)

    def test_its_notation(self):
        written = prompts.proofwriter_target(prompts.Implication("the cow is rough", ["sent7", "sent16", "sent3"]))
        assert written == "$answer$ = the cow is rough. ; $proof$ = # sent7 & sent16 sent3"

    def test_it_stops_at_an_unknown_id_and_counts_reaching_its_limit(self):
        invented = each(lambda context: prompts.Implication("the goal", ["sent9"]))
        assert prove(proofwriter.Search(infer=invented), ICE) == Prediction(answer=UNKNOWN)
        endless = each(lambda context: prompts.Implication(f"fact {len(context)}", ["sent1"]))
        assert prove(proofwriter.Search(infer=endless, max_steps=3), ICE).counts == {proofwriter.STEP_LIMIT_REACHED: 1}


class TestPRover:
    def test_its_own_lessons_give_the_gold_unless_a_rule_is_used_twice(self, questions):
        def uses_each_rule_once(question):
            texts = [text for tree in question.trees[:1] for step in tree.steps() for text in texts_of(step.premises)]
            return all(texts.count(text) == 1 for text in texts if is_rule(text))

        def search(question):
            [example] = graph_lessons(question, random.Random(0))
            lesson = example.label
            taught = reading(lesson.passage)
            for logit, label in (*lesson.labels.items(), *lesson.choice.items()):
                row = {"whole": taught.whole, "sentence": taught.sentences}.get(logit.level)
                if label and row:
                    row[logit.first] = YES
                elif label:
                    taught.pairs[logit.first][logit.second] = YES
            return prover_graph.Search(read=each({lesson.passage: taught}.__getitem__))

        assert_all_right([pair for pair in questions if uses_each_rule_once(pair[1])], search, at_least=180)

    @pytest.mark.parametrize("seed", range(20))
    def test_the_edges_are_the_integer_programs_optimum(self, seed):
        rng, nodes = random.Random(seed), (1, 2, 3, 4)
        chances = {(start, end): rng.random() ** 2 for start in nodes for end in (2, 3, 4) if start != end}

        def merit(edges):
            reached = {1}
            for _ in nodes:
                reached = reached.union(*(edge for edge in edges if reached & set(edge)))
            total = sum(chance if edge in edges else 1 - chance for edge, chance in chances.items())
            return total if len(reached) == len(nodes) else -1

        subsets = itertools.chain.from_iterable(itertools.combinations(chances, size) for size in range(10))
        assert merit(prover_graph.best_edges(chances)) == pytest.approx(max(map(merit, subsets)))

    def test_a_cycle_still_gives_a_tree(self):
        problem = Problem("q", "bob is big", number_facts(["bob is red", "red people are big", "big people are red"]))
        everything = each(lambda passage: reading(passage, (YES, NO, NO), bool, lambda first, second: True))
        proof = prove(prover_graph.Search(read=everything), problem).proof
        assert proof == "sent3 & sent1 -> int1; sent2 & sent1 & int1 -> hypothesis;"


def test_rules_are_told_from_facts_as_the_grammar_tells_them(real_data):
    sentences = set()
    for benchmark in ("ruletaker-generated", "ruletaker-birds-electricity"):
        for example in load_split(benchmark, "test").examples:
            sentences.update(example.problem.facts.values())
    assert len(sentences) > 500
    assert [text for text in sentences if is_rule(normalise(text)) != isinstance(read_sentence(text), Rule)] == []


def test_tasks_share_batches_and_count_their_own_cut_inputs():
    batches = []

    def double(inputs):
        batches.append(list(inputs))
        return [Reply(2 * number, was_cut=number > 5) for number in inputs]

    def task(numbers):
        total = sum((yield from ask_about_each(double, numbers)))
        return Prediction(score=(yield from ask(double, total)))

    predictions = run_tasks([task([1]), task([2, 6]), task([])])
    assert batches == [[1, 2, 6, 0], [2, 16]]
    assert [(one.score, sum(one.counts.values())) for one in predictions] == [(4, 0), (32, 2), (0, 0)]
