import json
import shutil
from pathlib import Path

import pytest

import proofarena
from proofarena import Problem
from proofarena.harness.benchmarks import load_split
from proofarena.harness.models.tokenizer import TransformersTokenizer, encode_prompts
from proofarena.harness.problem import number_facts
from proofarena.harness.proof import Proof, read_proof
from proofarena.systems.nlproofs import selection
from proofarena.systems.nlproofs.generators import NLProofS, Stepwise
from proofarena.systems.nlproofs.links import scores_in_context
from proofarena.systems.nlproofs.prompts import stepwise_prompt
from proofarena.systems.sentences import normalise_problem
from support.helpers import TREES, cli, cli_json, options, read_jsonl, refusal

GENERATED = "ruletaker-generated"
ON_TREES = ("--benchmark", TREES, "--judge", "overlap")
SMALL = {"max_steps": 3, "beams": 4}


def problems(count):
    return [example.problem for example in load_split(GENERATED, "dev").examples[:count]]


def settings(folder):
    return json.loads(Path(folder, "run.json").read_text())["identity"]["settings"]


@pytest.mark.parametrize("beams", [1, 4])
def test_both_backends_give_the_same_beams_and_scores(models, beams):
    prompts = [stepwise_prompt(normalise_problem(problem), Proof()) for problem in problems(12)]
    fast, plain = (
        Stepwise(
            benchmark=GENERATED, seed=0, prover=str(models["prover"]), backend=name, beams=beams, max_output_tokens=64
        )._writer.write(prompts)
        for name in ("ctranslate2", "transformers")
    )
    for first, second in zip(fast, plain, strict=True):
        assert [text for text, _ in first.texts] == [text for text, _ in second.texts]
        assert [score for _, score in first.texts] == pytest.approx([score for _, score in second.texts], abs=1e-4)
        assert len(first.texts) == beams


def test_both_backends_give_the_same_verifier_scores(models):
    pairs = [(" ".join(list(p.facts.values())[:count]), p.hypothesis) for count, p in enumerate(problems(8), 1)]
    names = {name: str(models[name]) for name in ("prover", "verifier")}
    plain, fast, int8 = (
        NLProofS(benchmark=GENERATED, seed=0, **names, **choice)._verifier.scorer
        for choice in ({"backend": "transformers"}, {}, {"precision": "int8"})
    )
    assert [s.engine for s in (plain, fast, int8)] == ["transformers fp32", "ctranslate2 fp32", "ctranslate2 int8"]
    expected = plain.score(pairs)
    assert max(expected) - min(expected) > 1e-5
    assert fast.score(pairs) == pytest.approx(expected, abs=1e-6)
    assert int8.score(pairs) == pytest.approx(expected, abs=1e-2)
    assert int8.score(pairs) != fast.score(pairs)


def test_results_depend_on_neither_order_nor_batching(models):
    def fresh():
        return NLProofS(
            benchmark=GENERATED,
            seed=0,
            prover=str(models["prover"]),
            verifier=str(models["verifier"]),
            cache=False,
            **SMALL,
        )

    together = fresh().prove_batch(problems(10))
    one_system = fresh()
    apart = [one_system.prove_batch([problem])[0] for problem in reversed(problems(10))][::-1]
    assert [p.proof for p in together] == [p.proof for p in apart]
    assert all(p.proof.endswith("-> hypothesis;") and p.score == min(p.details["step_scores"]) for p in together)


def test_a_long_prompt_loses_facts_and_keeps_the_partial_proof(models):
    from transformers import AutoTokenizer

    tokenizer = AutoTokenizer.from_pretrained(models["prover"])
    problem = Problem("p", "bob is red", number_facts(["the cat is big " * 9] * 25))
    [(ids, was_cut)] = encode_prompts(
        TransformersTokenizer(tokenizer),
        [stepwise_prompt(problem, read_proof("sent1 & sent2 -> int1: bob is big"))],
        100,
    )
    assert (len(ids), was_cut) == (100, True)
    assert tokenizer.decode(ids).startswith("$hypothesis$ = bob is red")
    assert tokenizer.decode(ids).endswith("; $proof$ = sent1 & sent2 -> int1: bob is big;</s>")
    assert (
        "prompts cut to fit the model"
        in cli("run", "stepwise", *ON_TREES, "--out", "r", *options(prover=models["prover"])).stdout
    )


def test_seconds_are_reported_only_from_a_cold_cache(models, cold_cache):
    arguments = ("run", "nlproofs", *ON_TREES, *options(prover=models["prover"], verifier=models["verifier"], **SMALL))
    cold, warm = cli_json(*arguments, "--out", "cold"), cli_json(*arguments, "--out", "warm")
    assert "seconds_per_example" in cold["measures"]
    assert "seconds_per_example" not in warm["measures"]
    assert read_jsonl("cold/predictions.jsonl") == read_jsonl("warm/predictions.jsonl")
    assert (
        "seconds_per_example"
        in cli_json(*arguments, "--out", "int8", *options(precision="int8", cache=False))["measures"]
    )
    assert [(settings(name)["backend"], settings(name)["precision"]) for name in ("cold", "int8")] == [
        ("ctranslate2", "fp32"),
        ("ctranslate2", "int8"),
    ]


def test_a_run_knows_its_model_by_the_weights(models):
    arguments = ("run", "stepwise", *ON_TREES, "--out", "run", *options(**SMALL))
    cli(*arguments, *options(prover=models["prover"]), "--limit", 1)
    cli(*arguments, *options(prover=shutil.copytree(models["prover"], "moved")), "--limit", 2)
    shutil.copy(models["single-shot"] / "model.safetensors", "moved")
    assert "settings.prover.weights was" in refusal(*arguments, *options(prover="moved"))


def test_a_model_that_ctranslate2_cannot_run_uses_transformers(models):
    import transformers

    tokenizer = transformers.AutoTokenizer.from_pretrained(models["prover"])
    sizes = {
        f"{side}_{name}": size
        for side in ("encoder", "decoder")
        for name, size in (("layers", 1), ("ffn_dim", 8), ("attention_heads", 2))
    }
    transformers.BartForConditionalGeneration(
        transformers.BartConfig(vocab_size=len(tokenizer), d_model=8, **sizes)
    ).save_pretrained("bart")
    tokenizer.save_pretrained("bart")
    arguments = ("run", "stepwise", *ON_TREES, "--out", "run", *options(prover="bart", max_output_tokens=4))
    assert "rather than CTranslate2" in cli(*arguments).stderr
    assert settings("run")["backend"] == "transformers"
    assert "CTranslate2 cannot run" in refusal(*arguments, *options(precision="int8"))


def test_the_wrong_kind_of_model_is_refused(models):
    for system, given in (("stepwise", "single-shot"), ("single-shot", "prover"), ("stepwise", "verifier")):
        assert "model is needed" in refusal("run", system, *ON_TREES, "--out", "run", *options(prover=models[given]))


def test_oracles_prove_true_and_false_questions_and_are_marked(models):
    given = {"prover": str(models["prover"]), "verifier": str(models["verifier"]), "beams": 2, "max_steps": 8}
    result = proofarena.run("oracle-both", benchmark=GENERATED, split="dev", limit=48, options=given)
    assert result.metrics["answer_accuracy"] > 90
    assert "This is an oracle: it saw the gold proofs." in result.caveats


def test_task_3_has_no_oracles(real_data):
    assert "no oracles" in refusal(
        "run",
        "oracle-prover",
        "--benchmark",
        "entailmentbank-task3",
        "--split",
        "dev",
        "--judge",
        "overlap",
        "--out",
        "r",
    )


def test_the_selector_narrows_the_facts_and_the_ids_are_mapped_back(models, monkeypatch):
    class ByNumber:
        def score(self, pairs):
            return [float(fact) for _, fact in pairs]

    def prove_from_all(_, narrowed):
        seen.extend(problem.facts for problem in narrowed)
        return [proofarena.Prediction(" & ".join(problem.facts) + " -> hypothesis;") for problem in narrowed]

    seen, paths = [], {role: str(models[role]) for role in ("prover", "verifier", "selector")}
    system = selection.NLProofSSelect(benchmark=GENERATED, seed=0, keep=3, threshold=0.5, links=False, **paths)
    monkeypatch.setattr(system, "_selector", ByNumber())
    monkeypatch.setattr(NLProofS, "prove_batch", prove_from_all)
    many = Problem("p", "h", number_facts(["0.1", "0.7", "0.9", "0.9", "0.6", "0.8"]))
    few = Problem("q", "h", number_facts(["0.1", "0.2", "0.3"]))
    assert [p.proof for p in system.prove_batch([many, few])] == [
        "sent3 & sent6 & sent2 -> hypothesis;",
        "sent3 & sent2 -> hypothesis;",
    ]
    assert seen[0] == number_facts(["0.9", "0.8", "0.7"])


def test_use_all_puts_every_selected_fact_in_the_proof_and_says_so(models, monkeypatch):
    found = ["sent1 & sent2 & sent3 -> hypothesis;", "sent1 -> int1: x; int1 & sent3 -> hypothesis;", "INVALID_PROOF"]
    paths = {role: str(models[role]) for role in ("prover", "verifier", "selector")}
    system = selection.NLProofSSelect(benchmark=GENERATED, seed=0, use_all=True, **paths)
    monkeypatch.setattr(selection, "select_facts", lambda _, problems, **__: [list(p.facts) for p in problems])
    monkeypatch.setattr(NLProofS, "prove_batch", lambda *_: list(map(proofarena.Prediction, found)))
    assert [(p.proof, p.counts) for p in system.prove_batch([Problem("p", "h", number_facts("abc"))] * 3)] == [
        (found[0], {}),
        ("sent1 -> int1: x; int1 & sent3 & sent2 -> hypothesis;", {selection.FACTS_ADDED: 1}),
        (found[0], {selection.ONE_STEP: 1}),
    ]


def test_a_fact_that_links_to_a_chosen_one_rises_above_a_loose_one():
    facts = number_facts(["a nail is made of iron", "iron conducts electricity", "a hammer drives a nail"])
    scores = scores_in_context("a nail conducts electricity", facts, {"sent1": 0.4, "sent2": 0.95, "sent3": 0.5})
    assert scores["sent2"] > scores["sent1"] > 0.5 > scores["sent3"]
