"""The graph, the search and the oracles, with scripted models."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from proofarena import Problem
from proofarena.harness.models.seq2seq import Beam
from proofarena.harness.problem import Example, number_facts
from proofarena.harness.proof import find_faults, read_proof
from proofarena.systems.nlproofs.graph import Inference, ProofGraph, Sentence, to_proof
from proofarena.systems.nlproofs.models.prover import StepwiseProver, read_step
from proofarena.systems.nlproofs.oracles import GoldSteps, OracleProver, OracleVerifier
from proofarena.systems.nlproofs.protocols import Beams, Verify, run_together
from proofarena.systems.nlproofs.search import BUDGET_REACHED, Search
from proofarena.systems.parts.writer import Written

PROBLEM = Problem("p", "h", number_facts("abc"))
NODES = {text: Sentence(text, name) for name, text in PROBLEM.facts.items()} | {"h": Sentence("h", "hypothesis")}


def step(premises, conclusion, score=1.0):
    """One letter a sentence: a, b and c are facts, h is the hypothesis, and any other is an intermediate."""
    *before, after = (NODES.get(letter, Sentence(letter)) for letter in premises + conclusion)
    return Inference(tuple(before), after, score)


def letters(inference):
    return "".join(premise.text for premise in inference.premises) + ">" + inference.conclusion.text


class Scripted:
    """Proposes each of its steps whose premises are available, in order. Unlisted steps are verified as 1."""

    def __init__(self, *steps, verdicts=()):
        self.steps, self.verdicts, self.batch_sizes = steps, dict(verdicts), []

    def generate(self, requests):
        self.batch_sizes.append(len(requests))
        proved = [{s.conclusion for s in request.partial_proof} for request in requests]
        return [
            Beams(tuple(s for s in self.steps if s is None or all(p.is_fact or p in known for p in s.premises)))
            for known in proved
        ]

    def verify(self, requests):
        return [[self.verdicts.get(letters(s), 1.0) for s in request.steps] for request in requests]


def solve(models, method="best_proof", verifier=None, seed=0, **settings):
    search = Search(PROBLEM, random.Random(seed), **settings)
    [tree] = run_together([getattr(search, method)()], models, verifier or models)
    return tree, search.counts


def shape(tree):
    return list(map(letters, tree))


MISLED = Scripted(
    step("xc", "h", 0.9), step("yc", "h", 0.9), step("ac", "x", 0.9), step("ab", "y", 0.8), verdicts={"ac>x": 0.1}
)


def test_the_search_recovers_from_a_wrong_greedy_step():
    assert shape(solve(MISLED, "greedy_proof")[0]) == ["ac>x", "xc>h"]
    # The search stops at the first iteration that changes nothing, so an unlucky sample can end it early.
    found = [shape(solve(MISLED, seed=seed)[0]) for seed in range(10)]
    assert found == [["ab>y", "yc>h"]] * 10


@pytest.mark.parametrize(
    ("weight", "first", "scores"), [(0, "ac>x", [0.9, 0.9]), (0.5, "ab>y", [0.9, 0.95]), (1, "ab>y", [1, 1])]
)
def test_an_ablation_is_a_weight(weight, first, scores):
    tree, _ = solve(MISLED, verifier_weight=weight)
    assert shape(tree)[0] == first
    assert [s.score for s in tree] == pytest.approx(scores)


def test_a_better_step_raises_the_nodes_after_it():
    graph = ProofGraph("h", "abc", (step("ab", "x", 0.2), step("xc", "y", 0.9), step("y", "h", 0.7)))
    assert graph.update([step("ac", "x", 0.8)])
    assert [graph.score(node) for node in (Sentence("x"), Sentence("y"), graph.hypothesis)] == [0.8, 0.8, 0.7]
    assert shape(graph.extract_proof()) == ["ac>x", "xc>y", "y>h"]


def test_steps_and_nodes_that_cannot_beat_the_hypothesis_are_pruned():
    graph = ProofGraph("h", "abc", (step("ab", "x", 0.9), step("ab", "y", 0.5), step("xy", "h", 0.9)))
    no_ops = [step("c", "z", 0.5), step("c", "x", 0.9 + 5e-8), Inference((NODES["a"],), Sentence("b"))]
    assert not graph.update(no_ops)
    assert {tuple(shape(graph.sample_partial_proof(random.Random(seed)))) for seed in range(20)} == {(), ("ab>x",)}


def test_greedy_skips_known_conclusions_but_falls_back_on_the_top_beam():
    repeats_a_fact = Inference((NODES["a"],), Sentence("b"))
    assert shape(solve(Scripted(repeats_a_fact, None, step("ab", "x"), step("xc", "h")), "greedy_proof")[0]) == [
        "ab>x",
        "xc>h",
    ]
    assert shape(solve(Scripted(step("ab", "x")), "greedy_proof", max_steps=3)[0]) == ["ab>x"] * 3
    assert solve(Scripted(None, step("ab", "x")), "greedy_proof")[0] == ()


class Recorded:
    """A writer that gives these texts in turn, and then the last for ever."""

    def __init__(self, *texts):
        self.texts, self.partial_proofs = list(texts), []

    def write(self, prompts):
        self.partial_proofs += [prompt.ending.partition("= ")[2] for prompt in prompts]
        text = self.texts.pop(0) if len(self.texts) > 1 else self.texts[0]
        return [Written([Beam(text, 0.5)], False)]


def test_greedy_keeps_the_ids_of_two_intermediates_with_one_text():
    steps = ("sent1 -> int: x;", "sent2 -> int: x;", "int1 & sent3 -> int: y;", "int3 & int2 -> hypothesis;")
    partial = "sent1 -> int1: x; sent2 -> int2: x; int1 & sent3 -> int3: y;"
    writer = Recorded(*steps)
    tree, _ = solve(StepwiseProver(writer), "greedy_proof")
    assert writer.partial_proofs[-1] == partial
    assert str(to_proof(tree)) == f"{partial} int3 & int2 -> hypothesis;"

    merged, _ = solve(StepwiseProver(Recorded(*steps)), verifier_weight=0)
    assert str(to_proof(merged)) == "sent1 -> int1: x; int1 & sent3 -> int2: y; int2 & int1 -> hypothesis;"


def test_the_oracle_prover_leaves_the_greedy_start_alone():
    example = Example(PROBLEM, (read_proof("sent2 & sent3 -> hypothesis"),))
    oracle = OracleProver(MISLED, GoldSteps([example]))
    assert solve(oracle, "greedy_proof") == solve(MISLED, "greedy_proof")
    assert shape(solve(oracle, verifier=MISLED)[0]) == ["bc>h"]


def test_the_budget_ends_a_search_and_is_counted():
    assert solve(MISLED, max_iterations=1)[1] == {BUDGET_REACHED: 1}
    assert solve(MISLED)[1] == {}


def test_searches_share_model_calls_and_do_not_affect_each_other():
    models = Scripted(*MISLED.steps, verdicts=MISLED.verdicts)
    together = run_together([Search(PROBLEM, random.Random(seed)).best_proof() for seed in range(8)], models, models)
    assert models.batch_sizes[0] == 8
    assert together == [solve(MISLED, seed=seed)[0] for seed in range(8)]


def test_the_oracles_wrap_the_models():
    example = Example(PROBLEM, (read_proof("sent2 & sent3 -> int1: z; int1 & sent1 -> hypothesis"),))
    gold, sceptic = GoldSteps([example]), Scripted(verdicts={"bc>z": 0, "cb>z": 0, "ab>z": 0.25, "ac>x": 0.1})
    assert shape(solve(OracleProver(MISLED, gold), verifier=MISLED)[0]) == ["bc>z", "za>h"]
    assert shape(solve(OracleProver(MISLED, gold), verifier=sceptic)[0]) == ["ab>y", "yc>h"]
    assert shape(solve(OracleProver(MISLED, gold), verifier=OracleVerifier(sceptic, gold))[0]) == ["bc>z", "za>h"]
    steps = (step("cb", "z"), step("ab", "z"))
    other = Problem("other", "h", PROBLEM.facts)
    assert OracleVerifier(sceptic, gold).verify([Verify(PROBLEM, steps), Verify(other, steps)]) == [
        [1, 0.25],
        [0, 0.25],
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sent1 & int1 -> int: point1 is a print; junk", "ax>point1 is a print"),
        ("sent1 -> hypothesis;", "a>h"),
        ("sent1 -> hypothesis", None),
        ("sent1 & int2 -> hypothesis;", None),
        ("sent1 -> int: as int1 says;", None),
        ("sent1 -> int: h;", None),
        ("sent1 -> int;", None),
        ("sent1 sent1;", None),
    ],
)
def test_ill_formed_beams_are_dropped(text, expected):
    found = read_step(text, 0.5, {"sent1": NODES["a"], "int1": Sentence("x")}, "h")
    assert (found and letters(found)) == expected


scores = st.sampled_from([0, 0.5, 1]) | st.floats(0, 1)
any_steps = st.lists(
    st.builds(step, st.text("abcwxyz", min_size=1, max_size=2), st.sampled_from("wxyzh"), scores), max_size=25
)


@given(any_steps)
def test_the_graph_never_has_a_loop_and_its_scores_never_fall(steps):
    graph = ProofGraph("h", "abc")
    nodes = [*map(Sentence, "wxyz"), graph.hypothesis]
    for proposed in steps:
        before = list(map(graph.score, nodes))
        graph.update([proposed])
        assert all(now >= earlier for now, earlier in zip(map(graph.score, nodes), before, strict=True))
        proved = set()
        for inference in graph._proof_of(nodes):
            assert all(premise.is_fact or premise in proved for premise in inference.premises)
            proved.add(inference.conclusion)
    assert find_faults(to_proof(graph.extract_proof()), PROBLEM.facts) == []


@given(any_steps, st.integers(0, 5))
def test_the_tree_never_scores_below_the_greedy_one(steps, seed):
    def score(tree):
        return min(s.score for s in tree) if to_proof(tree).reaches_hypothesis else -1

    greedy, searched = (
        solve(Scripted(*steps), method, seed=seed, verifier_weight=0)[0] for method in ("greedy_proof", "best_proof")
    )
    assert score(searched) >= score(greedy) - 1e-6
