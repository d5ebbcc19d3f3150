"""The reimplementations' models: what they are taught, and the systems that run on tiny ones."""

import json
import random
import re
from dataclasses import replace
from pathlib import Path

import pytest

import proofarena
from proofarena.harness.benchmarks import load_split
from proofarena.harness.models.backends import AUTO
from proofarena.harness.models.cache import OutputCache
from proofarena.systems.methods.prompts import proofwriter_target
from proofarena.systems.methods.training import theory_data, tree_data
from proofarena.systems.methods.training.controller_data import controller_lessons
from proofarena.systems.methods.training.lessons import Lesson, LessonObjective, Logit
from proofarena.systems.methods.training.recipes import ProofWriterRecipe, RuleSelectorRecipe
from proofarena.systems.parts.pair_scorer import PairScorer
from proofarena.systems.parts.reader import Passage, Reader, encode_passages
from proofarena.systems.parts.weights import Weights
from proofarena.systems.sentences import normalise
from proofarena.systems.training.trees import solved_problems
from support.helpers import QUESTIONS, TREES, cli, cli_json, jsonl, options, read_jsonl, refusal, write
from support.models import PART_DATA, assert_one_gradient_for_every_split, recipe_for
from support.packages import install

SYSTEMS = {
    "metgen": (TREES, {"deducer": "deducer", "controller": "controller", "retriever": "retriever"}),
    "irgr": (TREES, {"prover": "irgr"}),
    "scsearch": (TREES, {"deducer": "deducer", "pair_selector": "pair-selector", "verifier": "verifier"}),
    "entailer": (TREES, {"decomposer": "decomposer", "verifier": "verifier", "retriever": "retriever"}),
    "fairr": (QUESTIONS, {"deducer": "deducer", "rule_selector": "rule-selector", "fact_selector": "fact-selector"}),
    "proofwriter": (QUESTIONS, {"prover": "proofwriter"}),
    "prover-graph": (QUESTIONS, {"prover": "prover-graph"}),
}
WHALE, MAMMALS = "a whale is a mammal", "mammals are warm-blooded"
WARM = normalise("a whale is warm-blooded, like a café's cat")
HEAT = "warm-blooded animals keep their heat in cold water"


def models_of(system, parts):
    return {option: str(parts[kind]) for option, kind in SYSTEMS[system][1].items()}


def run_words(system, parts, out="run", **more):
    settings = options(**{**models_of(system, parts), **more})
    return "run", system, "--benchmark", SYSTEMS[system][0], "--judge", "overlap", "--out", out, *settings


def drawn(draw, problem, *arguments, passes=30):
    return [example for seed in range(passes) for example in draw(problem, random.Random(seed), *arguments)]


@pytest.fixture
def whale():
    return solved_problems(load_split(str(TREES)).examples)[0]


@pytest.fixture
def questions():
    return theory_data.answered_questions(load_split(str(QUESTIONS)).examples)


def test_each_system_runs_resumes_proves_and_is_submitted_as_a_reimplementation(parts):
    for system, (_, kinds) in SYSTEMS.items():
        words = run_words(system, parts, system)
        cli(*words, "--limit", 1)
        assert cli_json(*words)["counts"]["failed"] == 0
        cli(*run_words(system, parts, "alone", batch_size=1, cache=False), "--overwrite")
        together, alone = (
            [row["proof"] for row in read_jsonl(f"{out}/predictions.jsonl")] for out in (system, "alone")
        )
        assert together == alone

        cli("submit", system, "--name", system, "--store", "store")
        stored = Path("store", system, "submission.json").read_text()
        assert str(parts["deducer"].parent) not in stored
        assert json.loads(stored)["card"]["training_data"] == PART_DATA[next(iter(kinds.values()))].name
        for facts in (["Bob is red."], ["Red people are big."], ["Bob is red.", "Red people are big.", "a; b: c"]):
            proofarena.prove("Bob is big.", facts, system=system, options=models_of(system, parts))

    board = proofarena.leaderboard(TREES.name, store="store").render()
    assert "metgen (tiny reimpl.)" in board
    assert "not its authors' system" in board


def test_workers_give_the_same_predictions(parts):
    cli(*run_words("irgr", parts, "one", batch_size=1))
    cli(*run_words("irgr", parts, "two", batch_size=1), "--workers", 2)
    assert read_jsonl("one/predictions.jsonl") == read_jsonl("two/predictions.jsonl")


def test_irgr_retrieves_from_a_corpus_and_a_changed_part_is_refused(parts, monkeypatch):
    source = f"""
from proofarena import Benchmark
from proofarena.harness.benchmarks import load_split
EXAMPLES = load_split({str(TREES)!r}).examples
CORPUS = Benchmark(name="corpus", splits=("dev",), read=lambda _: EXAMPLES, corpus=lambda: ["A b.", "c d", "e"])
"""
    install(monkeypatch, source, benchmarks={"corpus": "CORPUS"})
    words = ("run", "irgr", "--benchmark", "corpus", "--split", "dev", "--judge", "overlap", "--out", "run")
    words += tuple(options(prover=parts["irgr"], retriever=parts["retriever"]))
    assert cli_json(*words, *options(retrieve=2))["counts"]["failed"] == 0
    assert all(set(row["facts"].values()) <= {"A b.", "c d", "e"} for row in read_jsonl("run/predictions.jsonl"))
    assert "retrieve was 2, now 3" in refusal(*words, *options(retrieve=3))


def test_mistakes_are_one_line(parts):
    elsewhere = ("--judge", "overlap", "--out", "run", "--benchmark")
    mistakes = {
        "needs rules, facts and answers": ("run", "fairr", *elsewhere, TREES),
        "builds entailment trees": ("run", "metgen", *elsewhere, QUESTIONS),
        "proofarena train deducer": ("run", "scsearch", *elsewhere, TREES),
        "This is a decomposer model, and a deducer": run_words("metgen", parts, deducer=parts["decomposer"]),
        "Did you mean 'max_depth'": run_words("entailer", parts, max_dept=2),
        "threshold='2' does not fit": run_words("scsearch", parts, threshold=2),
        "no corpus to retrieve from": run_words("irgr", parts, retrieve=25),
        "learns from rules": ("train", "rule-selector", "--benchmark", TREES, "--dev", TREES, "--out", "model"),
    }
    for message, words in mistakes.items():
        [line] = refusal(*words).splitlines()
        assert message in line


def test_a_theory_outside_the_templates_teaches_proofwriter_nothing():
    row = {"hypothesis": "Bob is big.", "context": ["Bob, they say, is on the big side."], "answer": True}
    file = write("prose.jsonl", jsonl([{**row, "proof": "sent1 -> hypothesis;"}]))
    assert "nothing to learn from" in refusal("train", "proofwriter", "--benchmark", file, "--out", "model")


@pytest.mark.parametrize("kind", ["controller", "prover-graph", "retriever"])
def test_the_new_losses_give_one_gradient_for_every_split_of_a_batch(monkeypatch, kind):
    assert_one_gradient_for_every_split(monkeypatch, kind, data=PART_DATA[kind])


@pytest.mark.parametrize("kind", PART_DATA)
def test_the_cpu_preset_starts_every_part_from_the_same_small_models(kind):
    for recipes in ("task1", "task2", "ruletaker"):
        cpu, paper = (recipe_for(preset, kind, recipes) for preset in ("cpu", "paper"))
        assert cpu.base_model.endswith(("t5-small", "MiniLM-L6-v2"))
        assert paper.base_model != cpu.base_model


class TestReader:
    PASSAGE = Passage(("a whale", "ice is frozen water"), ("iron", "a nail. iron"))

    def test_each_token_belongs_to_its_sentence(self, parts):
        from transformers import AutoTokenizer

        tokenizer = AutoTokenizer.from_pretrained(parts["controller"])
        inputs, were_cut = encode_passages(tokenizer, [self.PASSAGE, Passage(("ice",), ())], 64)
        words = [
            [tokenizer.decode(ids[member], skip_special_tokens=True) for member in members]
            for ids, members in zip(inputs["input_ids"], inputs["membership"], strict=True)
        ]
        assert words == [["a whale", "ice is frozen water", "iron", "a nail iron"], ["ice", "", "", ""]]
        assert inputs["membership"].sum(dim=2).tolist() == [[3, 5, 2, 5], [2, 0, 0, 0]]
        assert were_cut == [False, False]

    def test_a_sentence_that_is_cut_off_is_never_chosen(self, parts):
        reader = Reader(Weights.open("controller", str(parts["controller"]), str(TREES)), AUTO, cache=False)
        long, short = reader.read([Passage(("ice",), ["a whale is a mammal"] * 20), self.PASSAGE])
        assert (long.was_cut, short.was_cut) == (True, False)
        assert long.sentences[-1] == long.pairs[0][-1] == -30 < min(short.sentences)

    def test_it_reads_back_what_a_lesson_taught(self, parts):
        import torch
        from transformers import AutoModelForTokenClassification, AutoTokenizer

        model = AutoModelForTokenClassification.from_pretrained(parts["controller"])
        tokenizer = AutoTokenizer.from_pretrained(parts["controller"])
        labels = {Logit("sentence", place): float(place == 2) for place in range(4)}
        labels |= {Logit("pair", 1, 3): 1.0, Logit("pair", 3, 1): 0.0}
        lesson = Lesson(self.PASSAGE, labels, {Logit("whole", place): place == 1 for place in range(3)})
        objective = LessonObjective(model, tokenizer, recipe_for("smoke", "controller", "task1"))
        batch, optimizer = objective.collate([lesson.as_example()]), torch.optim.Adam(model.parameters(), 0.01)
        for _ in range(40):
            optimizer.zero_grad()
            objective.sums(model, batch).sum().backward()
            optimizer.step()
        model.save_pretrained("taught")
        tokenizer.save_pretrained("taught")

        [read] = Reader(Weights.open("controller", "taught", str(TREES)), AUTO, cache=False).read([self.PASSAGE])
        assert [logit > 0 for logit in read.sentences] == [False, False, True, False]
        assert read.pairs[1][3] > 0 > read.pairs[3][1]
        assert max(read.whole) == read.whole[1]


def test_an_nli_model_scores_by_its_entailment_label():
    class Nli:
        labels = ("contradiction", "ENTAILMENT", "neutral")

        def logits(self, pairs, max_tokens):
            yield [0], [[0.0, 1.0986123, 0.0]]

    assert PairScorer(Nli(), 8, OutputCache(None, on_disk=False)).score([("a", "b")]) == [pytest.approx(0.6)]


class TestExamples:
    def test_the_deducer_learns_both_directions_and_never_sees_the_goal_going_forward(self, whale):
        examples = drawn(tree_data.deducer_examples, whale, recipe_for("paper", "deducer", "task1"))
        pairs = {(example.first, example.label) for example in examples}
        assert {(f"{WHALE}. {MAMMALS}.", WARM), (f"abductive: {WARM}. {WHALE}.", MAMMALS)} <= pairs
        assert not any(whale.problem.hypothesis in prompt for prompt, _ in pairs if "abductive" not in prompt)

    def test_on_theories_it_reads_the_rule_last_and_writes_no_denial(self):
        examples = load_split("ruletaker-generated", "dev").examples[:40]
        recipe = recipe_for("cpu", "deducer", "ruletaker")
        for question in theory_data.proved_questions(examples):
            for example in drawn(tree_data.deducer_examples, question, recipe, passes=2):
                *facts, rule = map(theory_data.is_rule, example.first.split(". "))
                assert rule and not any(facts)
                assert "think" not in example.label

    def test_the_decomposer_has_its_facts_in_its_context(self, whale):
        recipe = replace(recipe_for("cpu", "decomposer", "task2"), context=2)
        examples = drawn(tree_data.decomposer_examples, whale, recipe)
        assert f"$proof$ = [PREMISE] {HEAT} [PREMISE] {WARM}" in {example.label for example in examples}
        for example in examples:
            facts = [fact for fact in whale.problem.facts.values() if fact in example.label]
            assert all(fact in example.first.partition("[HIGH]")[2] for fact in facts)

    def test_no_gold_step_is_a_negative_pair(self, whale):
        examples = drawn(tree_data.selector_pairs, whale, recipe_for("cpu", "pair-selector", "task2"))
        by_label = [
            {frozenset(one.first[:-1].split(". ")) for one in examples if one.label == label} for label in (0, 1)
        ]
        assert by_label[1] == {frozenset((WHALE, MAMMALS)), frozenset((WARM, HEAT))}
        assert by_label[0] and by_label[0].isdisjoint(by_label[1])

    def test_irgr_learns_from_prompts_without_the_used_facts(self, whale):
        first, last = sorted(
            drawn(tree_data.irgr_examples, whale, recipe_for("paper", "irgr", "task1"), passes=1),
            key=lambda one: one.second,
        )
        assert WHALE in first.first
        assert WHALE not in last.first
        assert last.second.endswith(f"-> int1: {WARM}")
        assert last.label.endswith("-> hypothesis;")

    def test_the_controller_learns_the_ready_steps_and_which_states_are_spoilt(self, whale):
        lessons = [one.label for one in drawn(controller_lessons, whale, recipe_for("cpu", "controller", "task2"))]
        steps, good, bad = set(), set(), set()
        for lesson in lessons:
            texts = lesson.passage.sentences
            steps |= {frozenset((texts[one.first], texts[one.second])) for one, right in lesson.choice.items() if right}
            state = texts[0], frozenset(text for text in texts[1:] if "radio" not in text)
            (good if lesson.labels[Logit("whole", 0)] else bad).add(state)
        assert steps == set(map(frozenset, [(WHALE, MAMMALS), (WARM, HEAT), (whale.problem.hypothesis, HEAT)]))
        assert (WARM, frozenset((WHALE, MAMMALS))) in good
        assert bad and good.isdisjoint(bad)

    def test_fairr_learns_each_rule_and_then_to_stop(self, questions):
        def choices(question):
            lessons = [
                example.label for example in theory_data.rule_lessons(question, random.Random(0), RuleSelectorRecipe())
            ]
            right = [(one, next(filter(one.choice.get, one.choice))) for one in lessons]
            return ["stop" if logit.level == "whole" else one.passage.sentences[logit.first] for one, logit in right]

        assert choices(questions[0]) == ["all red people are big", "if someone is big then they are kind", "stop"]
        assert choices(questions[1]) == choices(questions[2]) == ["stop"]
        *_, last = (example.label for example in theory_data.fact_lessons(questions[0], random.Random(0)))
        assert {last.passage.sentences[logit.first]: label for logit, label in last.labels.items()} == {
            "bob is red": 0,
            "bob is big": 1,
        }

    def test_guidance_marks_the_rules_that_give_something_new(self, questions):
        recipe = RuleSelectorRecipe(guidance=True, unknown_chance=0)
        lessons = [example.label for example in theory_data.rule_lessons(questions[0], random.Random(0), recipe)]
        firing = [[one.passage.sentences[logit.first] for logit in one.labels if one.labels[logit]] for one in lessons]
        assert firing == [["all red people are big"], ["if someone is big then they are kind"], []]
        unknown = next(question for question in questions if not question.trees)
        assert list(theory_data.rule_lessons(unknown, random.Random(0), recipe)) == []

    def test_the_rule_selector_loses_only_sentences_that_the_proof_does_not_use(self):
        examples = load_split("ruletaker-generated", "dev").examples[:16]
        rng, recipe = random.Random(0), RuleSelectorRecipe(least_distractors=0)
        lost = 0
        for question in theory_data.proved_questions(examples):
            first, *_ = theory_data.rule_lessons(question, rng, recipe)
            shown, facts = set(first.label.passage.sentences[1:]), question.problem.facts
            assert shown >= {facts[name] for name in question.trees[0].leaves()}
            lost += len(set(facts.values()) - shown)
        assert lost

    def test_proofwriter_learns_every_implication_without_the_question(self):
        first, second = theory_data.templated_theories(load_split(str(QUESTIONS)).examples)
        rng, recipe = random.Random(0), ProofWriterRecipe()
        assert [example.label for example in theory_data.implication_examples(first, rng, recipe)] == [
            "$answer$ = bob is big. ; $proof$ = # sent2 sent1",
            "$answer$ = bob is kind. ; $proof$ = # sent3 sent4",
            "$answer$ = nothing. ; $proof$ = none",
        ]
        [only] = theory_data.implication_examples(second, rng, recipe)
        assert second.problem.hypothesis not in only.first

    def test_proofwriter_learns_from_a_shortened_theory_what_follows_from_the_sentences_shown(self):
        theories = theory_data.templated_theories(load_split("ruletaker-generated", "dev").examples[:80])
        rng, recipe = random.Random(0), ProofWriterRecipe(least_distractors=0)
        shortened = 0
        for theory in theories:
            for example in theory_data.implication_examples(theory, rng, recipe):
                shown = re.split(r" sent\d+: ", example.first)[1:]
                right = theory_data.next_implications(shown) or [None]
                assert example.label in map(proofwriter_target, right)
                shortened += len(shown) < len(theory.problem.facts)
        assert shortened
