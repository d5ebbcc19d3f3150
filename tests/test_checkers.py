"""The entailment and hosted checkers and one's own, on a tiny model and a server of our own."""

import json
import math
import shutil
import sys

import pytest

import proofarena
from proofarena.harness.models import seq2seq
from proofarena.harness.models.seq2seq_engines import CTranslate2Engine
from proofarena.metrics.validity import entailment
from proofarena.metrics.validity.entailment import EntailmentChecker, prompt_for
from proofarena.metrics.validity.hosted import read_reply
from proofarena.metrics.validity.protocol import Inference
from proofarena.metrics.validity.smoothing import SmoothedT5
from support.helpers import PROOFS, TREES, cli, cli_json, options, refusal, write
from support.servers import Chat, serving

pytestmark = pytest.mark.usefixtures("cold_cache")

STEPS = [
    Inference(("a whale is a mammal", "mammals are warm-blooded"), "a whale is warm-blooded"),
    Inference(("ice is frozen water",), "ice melts in a warm hand"),
    Inference(("a nail is made of iron", "iron conducts electricity", "a verb"), "a nail conducts electricity"),
]


@pytest.fixture
def command():
    return ["validate", write("p.txt", "\n".join(PROOFS)), "--benchmark", TREES]


@pytest.fixture(scope="module")
def flan(tmp_path_factory):
    """A model built as Flan-T5 is, with random weights, letters for tokens, and one outsized channel."""
    import string

    import tokenizers
    import torch
    import transformers

    folder = tmp_path_factory.mktemp("checker") / "tiny-flan"
    tokens = ["<pad>", "</s>", "<unk>", *string.ascii_letters, *string.digits, *" \n.,:?-"]
    vocabulary = {token: number for number, token in enumerate(tokens)}
    letters = tokenizers.Tokenizer(tokenizers.models.BPE(vocabulary, [], unk_token="<unk>"))
    tokenizer = transformers.PreTrainedTokenizerFast(
        tokenizer_object=letters, pad_token="<pad>", eos_token="</s>", unk_token="<unk>"
    )
    tokenizer.save_pretrained(folder)
    torch.manual_seed(0)
    sizes = {"d_model": 32, "d_kv": 8, "d_ff": 64, "num_layers": 1, "num_heads": 4, "vocab_size": len(tokens)}
    config = transformers.T5Config(feed_forward_proj="gated-gelu", decoder_start_token_id=0, **sizes)
    model = transformers.T5ForConditionalGeneration(config)
    with torch.no_grad():
        layer = model.decoder.block[0].layer[-1]
        layer.layer_norm.weight[0] *= 1000
        layer.DenseReluDense.wi_0.weight[:, 0] /= 1000
        layer.DenseReluDense.wi_1.weight[:, 0] /= 1000
    model.save_pretrained(folder)
    return folder


def plain_log_odds(model, folder):
    import torch
    import transformers

    tokenizer = transformers.AutoTokenizer.from_pretrained(folder)
    yes, no = tokenizer.convert_tokens_to_ids(["y", "n"])
    batch = tokenizer(list(map(prompt_for, STEPS)), padding=True, return_tensors="pt")
    with torch.no_grad():
        start = torch.zeros(len(STEPS), 1, dtype=torch.long)
        logits = model(batch["input_ids"], batch["attention_mask"], decoder_input_ids=start).logits[:, 0]
    return (logits[:, yes] - logits[:, no]).tolist()


def log_odds(checker):
    return [math.log(score / (1 - score)) for score in checker.scores(STEPS)]


def test_scores_are_those_of_plain_transformers_even_in_int8(flan, monkeypatch):
    import transformers

    expected = plain_log_odds(transformers.T5ForConditionalGeneration.from_pretrained(flan), flan)
    assert log_odds(EntailmentChecker(model=str(flan), precision="fp32")) == pytest.approx(expected, abs=1e-3)
    error = math.dist(log_odds(EntailmentChecker(model=str(flan))), expected)
    monkeypatch.setattr(SmoothedT5, "is_possible", False)
    error_unsmoothed = math.dist(log_odds(EntailmentChecker(model=str(flan))), expected)
    assert error < 0.15  # Int8 is coarser on a processor with AVX2 alone.
    assert error < error_unsmoothed


def test_a_processor_whose_int8_shifts_every_answer_gives_the_same_scores(flan, monkeypatch, tmp_path):
    expected = log_odds(EntailmentChecker(model=str(flan)))
    unshifted = CTranslate2Engine.first_token_log_probs

    def shifted(*arguments):
        return [[yes - 0.5, no] for yes, no in unshifted(*arguments)]

    monkeypatch.setattr(CTranslate2Engine, "first_token_log_probs", shifted)
    shutil.rmtree(tmp_path / "cache/outputs")
    assert log_odds(EntailmentChecker(model=str(flan))) == pytest.approx(expected, abs=1e-4)


def test_entailment_is_the_default_for_free_text_and_runs_again_with_no_model(flan, command, monkeypatch):
    first = cli_json(*command, *options(model=flan))
    assert "|checker:entailment(tiny-flan@" in first["signature"]
    assert "has not been measured" in first["checker"]["agreement"]
    monkeypatch.setattr(seq2seq, "load_seq2seq", None)
    assert cli_json(*command, *options(model=flan)) == first
    lenient = cli_json(*command, *options(model=flan, threshold=0.0001))
    assert lenient["reasons"]["not-entailed"] == 0
    assert lenient["signature"] != first["signature"]


def test_a_step_that_the_model_cannot_read_whole_is_rejected_with_a_warning(flan, monkeypatch):
    warnings = []
    monkeypatch.setattr(entailment.log, "warning", lambda message, *values: warnings.append(message % values))
    steps = [Inference(("ice " * 300,), "ice"), Inference(("кит живёт в море",), "кот живёт в доме"), STEPS[0]]
    scores = EntailmentChecker(model=str(flan)).scores(steps)
    assert scores[:2] == [0, 0] and scores[2] > 0
    assert warnings[0].startswith("2 steps count as not entailed")


def test_a_model_that_cannot_be_had_is_one_error(command):
    assert f"{entailment.MODEL} is not a folder and could not be downloaded" in refusal(*command)


@pytest.fixture
def endpoint(monkeypatch):
    with serving(Chat) as server:
        monkeypatch.setenv("OPENAI_BASE_URL", server.url)
        yield server


def step_in(request):
    return json.loads(request["messages"][0]["content"].split("\n\n")[1])


def test_hosted_stops_at_a_failed_request_and_resumes_with_that_one(endpoint, command):
    def respond(request):
        return "No." if "nail" in step_in(request)["conclusion"] else "**Yes**"

    command += ["--checker", "hosted", *options(model="judge", retries=0)]
    endpoint.respond = lambda request: (500, {}) if "nail" in step_in(request)["conclusion"] else respond(request)
    assert "The same command resumes" in refusal(*command)
    endpoint.respond = respond
    endpoint.requests.clear()
    found = cli_json(*command)
    assert list(map(step_in, endpoint.requests)) == [
        {"premises": ["a nail is made of iron", "a sentence has a verb"], "conclusion": "a nail conducts electricity"}
    ]
    assert [step["reason"] for step in found["examples"][1]["steps"]] == ["not-entailed"]
    assert found["examples"][0]["valid"]
    assert "checker:hosted(judge@127.0.0.1," in found["signature"]


def test_hosted_gives_no_figure_from_replies_that_are_no_verdicts(endpoint, command):
    endpoint.respond = lambda _: "<think>yes or no, I wonder"
    assert "say neither yes nor no" in refusal(*command, "--checker", "hosted", *options(model="judge"))


@pytest.mark.parametrize(
    ("reply", "expected"),
    [
        ("yes", True),
        ("No, since whales are not named.", False),
        ("Yes.\nNo other fact is needed.", True),
        ("No premise is idle, and both hold.\n\n**Yes**", True),
        ("<think>no, wait</think>\nAnswer: yes", True),
        ("The answer is no.", False),
        ("No premise is idle here", None),
        ("I cannot say yes or no.", None),
        ("", None),
    ],
)
def test_reading_a_reply(reply, expected):
    assert read_reply(reply) is expected


OWN = """
class Mine:
    def __init__(self, value=1.0):
        self.value = value

    def scores(self, steps):
        print("asked", file=open("calls", "a"))
        return SCORES

class Described(Mine):
    def describe(self):
        return open("weights").read()
"""


def test_ones_own_checker_is_cached_only_by_what_it_says_of_itself(command, tmp_path):
    def calls_after(name, *more):
        cli(*command, "--checker", f"mine:{name}", *more)
        return (tmp_path / "calls").read_text().count("asked")

    write("mine.py", OWN.replace("SCORES", "[self.value] * len(steps)"))
    write("weights", "first")
    assert [calls_after("Mine"), calls_after("Mine")] == [1, 2]
    assert [calls_after("Described"), calls_after("Described")] == [3, 3]
    assert calls_after("Described", *options(value=0)) == 4
    write("weights", "second")
    assert calls_after("Described") == 5


def test_a_checker_may_be_an_entry_point(tmp_path):
    write("site/never-1.0.dist-info/METADATA", "Name: never\nVersion: 1.0\n")
    write("site/never-1.0.dist-info/entry_points.txt", "[proofarena.checkers]\nnever = never_checker:Mine\n")
    write("site/never_checker.py", OWN.replace("SCORES", "[False] * len(steps)"))
    sys.path.insert(0, str(tmp_path / "site"))
    found = proofarena.validate(PROOFS, benchmark=TREES, checker="never")
    assert found.metrics == {"valid_steps": 0, "valid_proofs": 0}
    assert "|checker:never(" in found.signature


@pytest.mark.parametrize(
    ("scores", "message"),
    [
        ("[1]", "gave 1 scores for"),
        ("[float('nan')] * len(steps)", "has the score nan. Make it a number from 0 to 1."),
        ("[3.2] * len(steps)", "has the score 3.2"),
        ("['1'] * len(steps)", "has the score '1'"),
        ("1 / 0", "failed (ZeroDivisionError: division by zero)"),
    ],
)
def test_a_faulty_checker_is_one_error(command, scores, message):
    write("mine.py", OWN.replace("SCORES", scores))
    assert message in refusal(*command, "--checker", "mine:Mine")


def test_a_mistyped_checker_or_option_is_named(command):
    assert "Did you mean 'entailment'?" in refusal(*command, "--checker", "entailmnt")
    assert "Add --option model=VALUE" in refusal(*command, "--checker", "hosted")
    assert "threshold='80' does not fit" in refusal(*command, *options(threshold=80))
