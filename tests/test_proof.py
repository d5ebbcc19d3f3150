import pytest
from hypothesis import given
from hypothesis import strategies as st

from proofarena import InputError
from proofarena.harness.proof import Proof, Step, find_faults, read_proof, rename_premises

CLEAN = Proof((Step(("sent1", "sent2"), "int1", "Ice is cold"), Step(("int1", "sent3"), "hypothesis")))


@pytest.mark.parametrize(
    "text",
    [
        "$proof$ = sent1 & sent2 -> int1: Ice is cold; int1 & sent3 -> hypothesis;",
        "sent1&sent2->int1:Ice is cold;int1&sent3->hypothesis",
        "$PROOF$=  SENT1  &\tSent2 → INT1 :  Ice is cold ;; Int1 & sent3 →  Hypothesis ; ",
        "sent1, sent2 -> int1: Ice is cold;\nint1,sent3 -> hypothesis: anything at all;",
    ],
)
def test_spacing_case_and_prefix_change_nothing(text):
    assert read_proof(text) == CLEAN


@pytest.mark.parametrize("text", ["", "INVALID_PROOF", "$proof$ = INVALID_PROOF;", "$proof$ = ;"])
def test_no_proof_is_not_a_fault(text):
    assert read_proof(text) == Proof()


def test_a_second_colon_erases_the_text():
    assert read_proof("sent1 -> int1: at 5:30").steps[0].text == ""


@pytest.mark.parametrize("text", ["point1 is a PRINT", "from $2 to $18", "a → b and c -> d", "sent9 & int4"])
def test_a_conclusion_stays_text(text):
    assert read_proof(f"sent1 -> int1: {text};").steps == (Step(("sent1",), "int1", text),)


@pytest.mark.parametrize(
    ("text", "kinds"),
    [
        ("sent1 & sent2 -> hypothesis;", []),
        ("sent2 + 3 days = friday; int2 & sent1 -> hypothesis;", ["not a step", "premise not concluded earlier"]),
        ("sent1 -> int1 -> hypothesis;", ["not a step"]),
        ("sent9 -> hypothesis;", ["unknown fact"]),
        ("sent1 -> int1: a;", ["hypothesis never concluded"]),
        ("sent1 -> int1: a; sent2 -> hypothesis;", ["conclusion never used"]),
        ("sent1 -> int1: a; sent2 -> int1: b; int1 -> hypothesis;", ["concluded twice"]),
        ("sent1 -> int1; int1 -> hypothesis;", ["conclusion has no text, or a second colon"]),
        ("sent1 -> x: a; x -> hypothesis;", ["conclusion is not intN or hypothesis"]),
    ],
)
def test_faults_are_named(text, kinds):
    assert [fault.partition(":")[0] for fault in find_faults(read_proof(text), {"sent1", "sent2"})] == kinds


def test_the_writer_keeps_a_text_with_separators_in_one_step():
    assert read_proof(str(Step(("sent1",), "int1", "hot; cold: both"))).steps[0].text == "hot, cold, both"


def test_renaming_swaps_ids_and_leaves_texts_alone():
    renamed = rename_premises("sent1 & sent2 -> int1: sent1 is here; junk;", {"sent1": "sent2", "sent2": "sent1"})
    assert renamed == "sent2 & sent1 -> int1: sent1 is here; junk;"


def test_the_limits_on_a_proof():
    assert len(read_proof("sent1 -> hypothesis;" * 10_000).steps) == 10_000
    with pytest.raises(InputError, match="10,000 steps"):
        read_proof("sent1 -> hypothesis;" * 10_001)
    with pytest.raises(InputError, match="100,000 facts"):
        read_proof("&".join(f"sent{n}" for n in range(100_001)) + "-> hypothesis")


ids = st.builds("{}{}".format, st.sampled_from(["sent", "int"]), st.integers(1, 30))
texts = st.text(st.characters(exclude_characters=";:")).map(str.strip)
premises = st.lists(ids, min_size=1, max_size=4).map(tuple)
steps = st.builds(Step, premises, st.integers(1, 9).map("int{}".format), texts) | st.builds(
    Step, premises, st.just("hypothesis")
)


@given(st.lists(steps, max_size=6))
def test_a_written_proof_reads_back_the_same(written):
    assert read_proof(str(Proof(tuple(written)))) == Proof(tuple(written))


@given(
    st.lists(st.sampled_from(["sent1", "int1", "->", "→", "&", ",", ":", ";", " ", "$proof$ ="]) | st.text()).map(
        "".join
    )
)
def test_any_text_is_read_and_no_step_comes_without_an_arrow(text):
    proof = read_proof(text)
    assert len(proof.steps) <= text.count("->") + text.count("→")
    assert all(isinstance(fault, str) for fault in find_faults(proof, {"sent1"}))
