"""The proof vocabulary and the guiding losses, on a random T5 with a few tokens."""

import json
import math
import string
from pathlib import Path
from types import SimpleNamespace

import pytest
import torch
import transformers

from proofarena.systems.nlproofs.training.recipes import Recipe
from proofarena.systems.training.guidance import GuidedObjective
from proofarena.systems.training.objectives import IGNORED, TextObjective
from proofarena.systems.training.vocabulary import FLAG_TOKENS, ID_TOKENS, with_proof_vocabulary
from support.helpers import TREES, cli, options, refusal
from support.models import assert_one_gradient_for_every_split

PROMPT = "$hypothesis$ = a cat ; $context$ = sent1: cat sent12: dog ; $proof$ = sent1 & sent12 -> int1: cat dog;"
SMOKE = ("--benchmark", TREES, "--dev", TREES, "--preset", "smoke")


@pytest.fixture
def base():
    words = ["cat", "dog", "zebra", "sent", "conclusion", "hypothesis", "context", "proof", *map(str, range(1, 31))]
    letters = ["▁", *string.ascii_lowercase, *string.digits, *string.punctuation, "->"]
    tokens = ["<pad>", "</s>", "<unk>", *letters, *(f"▁{word}" for word in words), *FLAG_TOKENS]
    tokenizer = transformers.T5Tokenizer(vocab=[(token, -5.0) for token in tokens], extra_ids=0)
    config = transformers.T5Config(
        vocab_size=len(tokens), d_model=32, d_kv=8, d_ff=16, num_layers=1, num_heads=4, decoder_start_token_id=0
    )
    transformers.set_seed(0)
    for part in (tokenizer, transformers.T5ForConditionalGeneration(config)):
        part.save_pretrained("base")
    return Path("base")


def load(folder):
    return transformers.AutoModelForSeq2SeqLM.from_pretrained(folder), transformers.AutoTokenizer.from_pretrained(
        folder
    )


def test_each_id_is_one_token_and_any_text_is_still_spelt(base):
    _, tokenizer = load(with_proof_vocabulary(base, ["cat dog"], 0))
    assert tokenizer.tokenize("sent12 & int3 -> int: a cat") == [
        "▁sent12",
        "▁&",
        "▁int3",
        "▁->",
        "▁int",
        ":",
        "▁a",
        "▁cat",
    ]
    assert "▁zebra" not in tokenizer.get_vocab()
    for text in (PROMPT, "zebra sent31 interior"):
        assert tokenizer.decode(tokenizer(text)["input_ids"], skip_special_tokens=True) == text


def test_no_two_tokens_have_one_embedding(base):
    embeddings = load(with_proof_vocabulary(base, [PROMPT], 1000))[0].get_output_embeddings().weight
    assert len(embeddings.unique(dim=0)) == len(embeddings)


def test_kept_tokens_keep_their_meaning(base):
    def logits(folder):
        model, tokenizer = load(folder)
        output = model(**tokenizer("cat dog", return_tensors="pt"), decoder_input_ids=torch.tensor([[0]]))
        return output.logits[0, 0, tokenizer.convert_tokens_to_ids(["▁cat", "▁dog", "</s>"])].tolist()

    smaller = with_proof_vocabulary(base, ["cat dog"], 0)
    assert logits(smaller) == pytest.approx(logits(base), abs=1e-5)
    assert with_proof_vocabulary(smaller, ["zebra"], 0) == smaller


def test_tokens_are_marked_with_the_sentence_they_stand_in(base):
    model, tokenizer = load(with_proof_vocabulary(base, ["cat dog"], 0))
    tokens = tokenizer(PROMPT)["input_ids"]
    marks = GuidedObjective(TextObjective(model, tokenizer, Recipe())).marks(
        tokens, "int1 & sent12 -> int: sent1;", ["int1"]
    )
    assert [
        (token, ID_TOKENS[owner], *flags)
        for token, (owner, *flags) in zip(tokenizer.convert_ids_to_tokens(tokens), marks, strict=True)
        if owner != IGNORED and token != ":"
    ] == [
        *((token, "▁sent1", 0, 0) for token in ("▁sent1", "▁cat")),
        *((token, "▁sent12", 1, 0) for token in ("▁sent12", "▁dog")),
        *((token, "▁int1", 1, 1) for token in ("▁int1", "▁cat", "▁dog")),
    ]


def test_the_loss_of_a_model_that_knows_nothing_is_that_of_guessing(base):
    model, tokenizer = load(with_proof_vocabulary(base, [], 0))
    outputs = SimpleNamespace(logits=torch.zeros(1, 2, len(tokenizer)), encoder_last_hidden_state=torch.zeros(1, 1, 32))
    batch = dict.fromkeys(("input_ids", "attention_mask"), torch.ones(1, 1))
    batch |= {"labels": torch.tensor([[5, IGNORED]]), "marks": torch.tensor([[[0, 1, 0]]])}
    objective = GuidedObjective(TextObjective(model, tokenizer, Recipe()))
    writing, reading = objective.sums(lambda **_: outputs, batch) / objective.counts(batch)
    assert float(writing) == pytest.approx(math.log(len(tokenizer)))
    assert float(reading) == pytest.approx(0.5 * math.log(len(ID_TOKENS)) + 2 * math.log(2))


def test_a_guided_prover_trains_and_runs_as_any_other(base):
    chosen = options(common_pieces=0, guidance=True, relative_rate=True, train_feed_forward=False, epochs=8)
    cli("train", "prover", *SMOKE, "--from", base, "--out", "model", *chosen)
    before, after = load(base)[0].state_dict(), load("model")[0].state_dict()
    unchanged = {name for name in before if before[name].equal(after[name])}
    assert unchanged == {name for name in before if name.startswith("encoder") and "DenseReluDense" in name}
    assert json.loads(Path("model/proofarena.json").read_text())["settings"]["recipe"]["base_model"] == "base"
    ran = ("run", "stepwise", "--benchmark", TREES, "--judge", "overlap", "--out", "run", "--format", "json")
    assert json.loads(cli(*ran, *options(prover="model", max_steps=2)).stdout)["counts"]["failed"] == 0


def test_a_guided_update_is_the_same_however_its_batch_is_split(base, monkeypatch):
    guided = options(common_pieces=0, guidance=True, max_input_tokens=256, max_output_tokens=64)
    assert_one_gradient_for_every_split(monkeypatch, "prover", "--from", base, *guided)


def test_guidance_needs_the_vocabulary_and_the_vocabulary_needs_its_parts():
    assert "common_pieces" in refusal("train", "prover", *SMOKE, "--out", "a", *options(guidance=True))
    assert "common_pieces=none" in refusal("train", "prover", *SMOKE, "--out", "b", *options(common_pieces=0))
