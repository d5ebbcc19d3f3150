import threading
from pathlib import Path

import pytest

from proofarena.harness import hosted
from proofarena.harness.chat_replies import is_same_model
from proofarena.harness.replies import find_answer, find_proof
from support.helpers import QUESTIONS, TREES, cli, cli_json, jsonl, options, read_jsonl, refusal, write
from support.servers import Chat, completion, serving

PROOF = "sent1 & sent2 -> int1: ice melts; int1 & sent3 -> hypothesis;"
LINES = "sent1 & sent2 -> int1: ice melts\nint1 & sent3 -> hypothesis"
KEY = "sk-test-0123456789"


@pytest.mark.parametrize(
    "reply",
    [
        f" {PROOF}",
        f"Sure! Heat -> melting, so we need sent1 and sent2. The proof is: {PROOF} I hope this helps.",
        f"Using the facts we get {PROOF[:-1]}. Done.",
        f"First, sent1 -> int1: a draft.\n```text\n$proof$ = {PROOF}\n```\nint1 -> hypothesis ends it.",
        f"<think>sent9 -> hypothesis; no.</think>\n{LINES}",
        f"sent9 -> hypothesis; no.</think>{PROOF}",
        "1. `sent1 & sent2 -> int1: ice melts`\n2. **int1 & sent3 → hypothesis**",
        "Step 1: sent1 & sent2 -> int1: ice melts\nThat follows at once.\nStep 2: int1 & sent3 -> hypothesis",
        f"I tried sent1 -> hypothesis; that fails.\nFinal proof:\n{LINES}",
        f"{PROOF}\n\nHypothesis: another\nContext:\nsent1: x\nProof: sent1 -> hypothesis;",
    ],
)
def test_the_proof_is_found(reply):
    assert find_proof(reply) == PROOF


@pytest.mark.parametrize(
    "proof",
    [
        "sent99 & fact3 -> int1: a; int7 & sent1 -> hypothesis;",
        "sent1 and sent2 -> int1: a: b; sent1, int1 -> int1: c;",
        "sent1 & the sky is blue -> hypothesis; sent2 -> int1: after the end;",
        "sent1 -> sent2 -> hypothesis; sent3 -> conclusion: x;",
    ],
)
def test_no_step_is_fixed_or_dropped(proof):
    assert find_proof(proof) == proof


def test_no_proof_and_the_last_answer():
    assert find_proof(f"<think>{PROOF}") == find_proof("I cannot help.") == ""
    assert find_answer("<think>Answer: true</think> Answer: True? No. **Answer:** unknown") == "Unknown"


@pytest.fixture
def chat(monkeypatch):
    with serving(Chat) as server:
        server.respond = lambda request: f"Proof: {PROOF}"
        monkeypatch.setenv("OPENAI_BASE_URL", server.url)
        monkeypatch.setenv("OPENAI_API_KEY", KEY)
        yield server


@pytest.fixture
def run():
    rows = [{"hypothesis": f"h{n}", "context": ["a", "b"], "proof": "sent1 & sent2 -> hypothesis"} for n in range(20)]
    given = options(model="m", examples=write("train.jsonl", jsonl(rows)))
    return ("run", "few-shot", "--benchmark", TREES, "--judge", "overlap", *given, "--out", "run")


def prompts(server):
    return sorted(request["messages"][0]["content"] for request in server.requests)


def error(status, message="no", headers=(), **fields):
    return status, {"error": {"message": message, **fields}}, headers


def test_the_prompt_the_settings_and_what_is_kept(chat, run):
    together = threading.Barrier(3, timeout=20)

    def respond_once_all_have_asked(request):
        together.wait()
        return f"Proof: {PROOF}"

    chat.respond = respond_once_all_have_asked
    report = cli_json(*run, *options(max_tokens=99))
    *shown, asked = prompts(chat)[0].split("\n\n")
    assert len(set(shown)) == 7
    assert shown[0].endswith("\nContext:\nsent1: a\nsent2: b\nProof: sent1 & sent2 -> hypothesis;")
    assert asked.startswith("Hypothesis: a nail conducts electricity\nContext:\nsent1: a nail")
    assert asked.endswith("verb\nProof:")
    request = chat.requests[0]
    assert (request["model"], request["temperature"], request["max_tokens"], request["authorization"]) == (
        "m",
        0,
        99,
        f"Bearer {KEY}",
    )
    assert (report["counts"]["prompt tokens"], report["counts"]["completion tokens"]) == (30_000, 21)
    assert read_jsonl("run/predictions.jsonl")[0]["details"]["reply"] == f"Proof: {PROOF}"


def test_the_examples_follow_the_seed(chat, run):
    chosen = []
    for number, seed in enumerate((0, 0, 1)):
        chat.requests.clear()
        cli(*run, "--seed", seed, "--out", f"run{number}")
        chosen.append(prompts(chat))
    assert chosen[0] == chosen[1] != chosen[2]


@pytest.fixture
def pauses(monkeypatch):
    """The pauses between retries, which are noted instead of made."""
    noted = []
    monkeypatch.setattr(hosted.time, "sleep", noted.append)
    return noted


def test_rate_limits_and_server_errors_are_retried(chat, run, pauses):
    replies = iter([error(429, headers={"Retry-After": "20"}), error(503), PROOF])
    chat.respond = lambda request: next(replies)
    assert cli_json(*run, "--limit", 1)["counts"]["failed"] == 0
    assert len(chat.requests) == 3
    assert 20 in pauses


@pytest.mark.parametrize(
    "failure",
    [
        completion(PROOF[:20], "error") | {"error": {"message": "provider down"}},
        {"error": {"code": 502, "message": "provider down"}},
    ],
)
def test_a_failure_with_status_200_is_retried_and_never_scored(chat, run, pauses, failure):
    chat.respond = lambda request: (200, failure) if len(chat.requests) <= 4 else PROOF
    given = (*run, "--limit", 1, *options(retries=2))
    assert "provider down" in cli_json(*given)["examples"][0]["error"]
    assert len(chat.requests) == 3
    assert cli_json(*given, "--retry-failed")["counts"]["failed"] == 0
    assert len(chat.requests) == 5


def test_content_may_be_a_list_of_parts(chat, run):
    parts = [
        {"type": "thinking", "thinking": [{"type": "text", "text": "Proof: sent9 -> hypothesis;"}]},
        {"type": "reasoning", "text": "Proof: sent8 -> hypothesis;"},
        {"type": "text", "text": PROOF[:25]},
        {"type": "text", "text": PROOF[25:]},
    ]
    chat.respond = lambda request: (200, completion(parts))
    cli(*run)
    assert [row["proof"] for row in read_jsonl("run/predictions.jsonl")] == [PROOF] * 3


@pytest.mark.parametrize("content", [None, "", "<think>Let me see", [{"type": "thinking", "thinking": "Let me see"}]])
def test_replies_of_nothing_but_reasoning_stop_the_run(chat, run, content):
    chat.respond = lambda request: PROOF if request["max_tokens"] > 256 else (200, completion(content, "length"))
    assert "spent all 256 tokens on reasoning, and gave no answer. Raise --option max_tokens" in refusal(
        *run, *options(concurrency=1)
    )
    assert cli_json(*run, *options(max_tokens=4000))["counts"]["failed"] == 0


def test_one_reply_of_nothing_but_reasoning_fails_its_example(chat, run):
    chat.respond = lambda request: (200, completion("", "length")) if "nail" in str(request) else PROOF
    assert ["max_tokens" in row.get("error", "") for row in cli_json(*run)["examples"]] == [False, True, False]


def test_moderation_fails_one_example_and_not_the_run(chat, run):
    flagged = error(403, "Your input was flagged", code=403, metadata={"reasons": ["violence"]})
    chat.respond = lambda request: flagged if "nail" in str(request) else PROOF
    assert ["flagged" in row.get("error", "") for row in cli_json(*run)["examples"]] == [False, True, False]


@pytest.mark.parametrize("key", ["ollama", "EMPTY", "hypothesis", "password", "lm-studio", "no-key-needed"])
def test_a_key_that_is_an_ordinary_word_stays_in_the_proof(chat, run, monkeypatch, key):
    monkeypatch.setenv("OPENAI_API_KEY", key)
    proof = PROOF.replace("ice", key)
    chat.respond = lambda request: proof
    cli(*run)
    assert read_jsonl("run/predictions.jsonl")[0]["proof"] == proof


def test_another_model_and_a_cut_prompt_are_recorded_with_one_warning_each(chat, run):
    as_asked = completion(PROOF, model="m-2025-01-31")
    not_as_asked = completion(PROOF, model="m-mini", prompt_tokens=64)
    chat.respond = lambda request: (200, as_asked if "nail" in str(request) else not_as_asked)
    warnings = cli(*run).stderr
    assert warnings.count("answered with the model m-mini, not m") == warnings.count("counted 64 tokens") == 1
    rows = read_jsonl("run/predictions.jsonl")
    assert [row["details"]["model"] for row in rows] == ["m-mini", "m-2025-01-31", "m-mini"]
    counts = cli_json(*run)["counts"]
    assert counts["replies from another model"] == counts["prompts cut to fit the model"] == 2


@pytest.mark.parametrize(
    ("asked", "served", "is_same"),
    [
        ("gpt-4o", "gpt-4o-2024-08-06", True),
        ("mistral-large-latest", "mistral-large-2411", True),
        ("llama3", "llama3:latest", True),
        ("qwen3-8b", "Qwen/Qwen3-8B", True),
        ("gpt-4o", "gpt-4o-mini-2024-07-18", False),
        ("gpt-4", "gpt-4.1", False),
        ("gpt-4o-2024-05-13", "gpt-4o-2024-08-06", False),
        ("llama3:70b", "llama3:8b", False),
    ],
)
def test_a_version_of_an_alias_is_the_same_model(asked, served, is_same):
    assert is_same_model(asked, served) == is_same


def test_a_time_out_fails_one_example_which_can_be_retried(chat, run):
    hung = threading.Event()
    chat.respond = lambda request: ("nail" in str(request) and hung.wait(30) and "") or PROOF
    report = cli_json(*run, *options(timeout=1, retries=0))
    hung.set()
    assert ["Timeout" in row.get("error", "") for row in report["examples"]] == [False, True, False]
    assert cli_json(*run, "--retry-failed")["counts"]["failed"] == 0
    assert len(chat.requests) == 4


def test_empty_refused_and_cut_replies_are_counted(chat, run):
    replies = iter([completion(None), completion(None, refusal="I will not."), completion(PROOF[:40], "length")])
    chat.respond = lambda request: (200, next(replies))
    counts = cli_json(*run, *options(concurrency=1))["counts"]
    assert [counts[f"replies {kind}"] for kind in ("empty", "refused", "cut at max_tokens")] == [1, 1, 1]


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (error(401, f"Incorrect API key provided: {KEY}"), "refused the API key"),
        (error(429, type="insufficient_quota", code="credit_balance_exhausted"), "no credit"),
        (error(403, "Key limit exceeded"), "forbids this request"),
        (error(404), "--option model"),
        (error(400, param="temperature"), "temperature=none"),
    ],
)
def test_what_no_retry_can_fix_stops_the_run_at_once(chat, run, reply, message):
    chat.respond = lambda request: reply
    errors = refusal(*run, *options(concurrency=1))
    assert message in errors
    assert KEY not in errors
    assert len(chat.requests) == 1


def test_the_token_limit_is_sent_by_the_name_that_the_model_knows(chat, run):
    chat.respond = lambda request: (
        error(400, "Use 'max_completion_tokens' instead.") if "max_tokens" in request else PROOF
    )
    assert cli_json(*run)["counts"]["failed"] == 0
    assert chat.requests[-1]["max_completion_tokens"] == 256


def test_no_key_reaches_a_run_folder_a_log_or_a_submission(chat, run):
    chat.respond = lambda request: error(400, f"bad {KEY}") if "nail" in str(request) else f"{PROOF} Your key is {KEY}"
    outputs = [cli(*run).output, cli("submit", "run", "--name", "n", "--judge", "overlap", "--store", "store").output]
    files = [file.read_text() for file in Path().rglob("*") if file.is_file()]
    assert any("bad [hidden]" in text for text in files)
    assert not any(KEY in text for text in outputs + files)


def test_on_ruletaker_silence_is_not_the_answer_unknown(chat):
    chat.respond = lambda request: (
        ""
        if "The cat sees the dog.\nContext:\nsent1: The dog sees the cat.\nProof:" in request["messages"][0]["content"]
        else "sent1 -> hypothesis;\nAnswer: False"
    )
    worked = {"hypothesis": "h", "context": ["a"], "proof": "sent1 -> hypothesis", "answer": True}
    given = options(model="m", examples=write("train.jsonl", jsonl([worked])), shots=1)
    report = cli_json("run", "few-shot", "--benchmark", QUESTIONS, "--out", "run", *given)
    assert [row["full_accuracy"] for row in report["examples"]] == [0, 1, 0]
    assert "\nAnswer: " in prompts(chat)[0]


def test_a_problem_is_never_its_own_worked_example(chat, run):
    assert "among the worked examples" in refusal(*run, *options(examples=TREES, shots=3))


@pytest.mark.parametrize("kind", ["sequence to sequence", "causal"])
def test_a_local_model(run, kind):
    import transformers

    tokenizer = transformers.ByT5Tokenizer()
    if kind == "causal":
        config = transformers.GPT2Config(n_embd=8, n_layer=1, n_head=2, n_positions=64, bos_token_id=1, eos_token_id=1)
        model_class = transformers.GPT2LMHeadModel
    else:
        config = transformers.T5Config(d_model=8, d_kv=4, d_ff=8, num_layers=1, num_heads=2, decoder_start_token_id=0)
        model_class = transformers.T5ForConditionalGeneration
    config.vocab_size = len(tokenizer)
    for part in (model_class(config), tokenizer):
        part.save_pretrained("model")
    counts = cli_json(*run, *options(model="model", max_tokens=8))["counts"]
    assert (counts["failed"], counts.get("prompts cut to fit the model")) == (0, 3 if kind == "causal" else None)
    assert 3 <= counts["completion tokens"] <= 24
