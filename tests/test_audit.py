import csv
import io
import json
from pathlib import Path

import pytest

from support.helpers import PROOFS, TREES, cli, cli_json, refusal, write


def sample(out="sheet.csv", seed=0):
    first = write("careful.tsv", "\n".join(PROOFS) + "\n")
    second = write("sloppy.tsv", "sent1 -> int1: =HYPERLINK(1); int1 & sent9 -> hypothesis\n" * 3)
    return ("audit", first, second, "--benchmark", TREES, "--steps", 4, "--seed", seed, "--out", out)


def rows_of(sheet):
    return list(csv.DictReader(io.StringIO(Path(sheet).read_text(encoding="utf-8-sig"))))


def marked(mark_of, delimiter=",", encoding="utf-8"):
    items = json.loads(Path("sheet.key.json").read_text())["items"]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter)
    writer.writerows([["My marks"], [], ["Valid", "ITEM", "conclusion"]])
    writer.writerows(
        [mark_of(items[row["item"]]["system"], n), row["item"].upper(), row["conclusion"]]
        for n, row in enumerate(rows_of("sheet.csv"))
    )
    return ("audit", "--marked", write("marked.csv", text.getvalue().encode(encoding)), "--key", "sheet.key.json")


def test_the_sheet_is_blind_seeded_unmarked_and_safe():
    for out, seed in (("sheet.csv", 0), ("same.csv", 0), ("other.csv", 1)):
        cli(*sample(out, seed))
    rows = rows_of("sheet.csv")
    assert rows == rows_of("same.csv") != rows_of("other.csv")
    assert len(rows) == 8
    assert {row["valid"] for row in rows} == {""}
    assert "careful" not in str(rows)
    assert "'=hyperlink(1)" in [row["conclusion"] for row in rows]
    assert "may hold or explain marks" in refusal(*sample())


@pytest.mark.parametrize(("delimiter", "encoding"), [(",", "utf-8-sig"), (";", "cp1252"), ("\t", "utf-16")])
def test_marks_become_shares_with_intervals(delimiter, encoding):
    cli(*sample())
    careful, sloppy = cli_json(*marked(lambda system, _: " Yes" if "careful" in system else "0", delimiter, encoding))[
        "systems"
    ]
    assert (careful["share"], careful["marked"], sloppy["share"]) == (100, 4, 0)
    assert 0 < careful["interval"][0] < 60


def test_blank_marks_are_counted_apart_and_odd_ones_refused():
    cli(*sample())
    assert "No step is marked" in refusal("audit", "--marked", "sheet.csv")
    assert sum(system["unmarked"] for system in cli_json(*marked(lambda _, n: "no" * (n > 2)))["systems"]) == 3
    assert "line 5: The mark 'maybe'" in refusal(*marked(lambda _, n: "maybe" if n == 1 else "y"))
    cli(*sample("other.csv", seed=1))
    assert "key that was written with this sheet" in refusal(*marked(lambda *_: "y"), "--key", "other.key.json")
