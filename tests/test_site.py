"""The site in headless Chromium, from file://."""

import re
import shutil
from pathlib import Path

import pytest

from proofarena.leaderboards.rows import load_rows
from proofarena.leaderboards.site.build import build_site, system_page
from support.helpers import cli, jsonl, refusal, require, write

NASTY = """</script><script>window.hacked=1</script><img src=x onerror=window.hacked=1> "q" 'r' & s"""
GOLD = "sent1 & sent2 -> int1: first half; int1 & sent3 -> hypothesis;"
CHAIN = (
    "sent1 -> int1: a;"
    + "".join(f"int{n} & int{n} -> int{n + 1}: a;" for n in range(1, 4999))
    + "int4999 -> hypothesis;"
)
CHECKER = """
class DislikesD:
    def scores(self, steps):
        return [0.1 if "d" in step.premises else 0.9 for step in steps]
"""
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    examples = [
        {"id": f"e{n}", "hypothesis": f"h{n} {NASTY}", "context": [NASTY, "b", "c", "d"], "proof": GOLD}
        for n in range(3)
    ]
    shared = (
        "--benchmark",
        write(folder / "b.jsonl", jsonl(examples)),
        "--judge",
        "overlap",
        "--store",
        folder / "store",
    )
    wrong = f"sent1 & sent4 -> int1: {NASTY}; int1 & sent3 -> hypothesis;"
    card = ("--name", "awkward", "--system", NASTY, "--paper", "javascript:window.hacked=1", "--notes", NASTY)
    cli("submit", write(folder / "a.tsv", f"{GOLD}\n{wrong}\n{CHAIN}\n"), *shared, *card)
    cli("submit", write(folder / "b.tsv", f"{GOLD}\n" * 3), *shared, "--name", "perfect")
    judged = f"sent2 & sent3 -> hypothesis;\n{GOLD}\nsent2 & sent4 -> hypothesis;\n"
    checker = ("--validate", "--checker", f"{write(folder / 'kind.py', CHECKER)}:DislikesD")
    cli("submit", write(folder / "c.tsv", judged), *shared, *checker, "--name", "checked")
    shown = [("entailmentbank-task2", "test"), ("ruletaker", "test")]
    rows = [row for row in load_rows(folder / "store") if row.split == "all" or row.board in shown]
    build_site(folder / "site", rows)
    return folder / "site"


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    require(shutil.which("chromium"), "chromium on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=[*FLAGS, "--host-resolver-rules=MAP * ~NOTFOUND"]
        )
        yield browser
        browser.close()


@pytest.fixture
def page(site, browser):
    page, problems = browser.new_page(), []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("requestfailed", lambda request: problems.append(request.url))
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or problems.append(request.url))
    page.visit = lambda name: page.goto(f"{site.as_uri()}/{name}")
    yield page
    assert problems == []
    assert page.evaluate("window.hacked") is None
    page.close()


def test_every_page_fits_a_phone_runs_no_users_script_and_links_to_real_files(site, page):
    page.set_viewport_size({"width": 360, "height": 700})
    for file in site.glob("*.html"):
        page.visit(file.name)
        assert page.evaluate("[document.documentElement.scrollWidth, window.hacked]") == [360, None], file.name
        for link in page.evaluate("[...document.links].map((a) => a.getAttribute('href'))"):
            assert link.startswith(("#", "https://")) or (site / link.partition("#")[0]).is_file(), link


def test_a_card_is_shown_as_text(page):
    page.visit(system_page(NASTY))
    assert page.inner_text("h1") == NASTY
    assert {NASTY, "javascript:window.hacked=1"} <= set(page.locator("dd").all_text_contents())


def test_sorting_by_keyboard_keeps_the_judges_apart(page):
    page.visit("board-entailmentbank-task2-test.html")

    def sections():
        return page.evaluate(
            "[...document.querySelector('table').tBodies]"
            ".map((b) => [...b.rows].slice(1).map((r) => r.cells[3].dataset.value))"
        )

    before = sections()
    page.locator("thead button").nth(3).focus()
    for is_descending in (True, False):
        page.keyboard.press("Enter")
        for earlier, now in zip(before, sections(), strict=True):
            figures = sorted(filter(None, earlier), key=float, reverse=is_descending)
            assert now == figures + [None] * earlier.count(None)
    assert page.locator("td small").count() > 20


def test_the_viewer_marks_explains_filters_and_compares(page):
    from playwright.sync_api import expect

    page.visit("viewer.html#first=awkward")
    expect(page.locator("#status")).to_have_text("1 of 3")
    assert page.locator(".node.wrong").count() == 0
    page.keyboard.press("ArrowRight")
    expect(page.locator("#status")).to_have_text("2 of 3")
    assert page.locator(".prediction .node.wrong").all_text_contents() == [
        f"int1 {NASTY} ✗ step wrong✗ conclusion wrong",
        "sent4 d ✗ leaf wrong",
    ]
    assert "sent2 b ✗ leaf missed" in page.locator(".gold .node").all_text_contents()
    assert "extra leaf: The gold does not use sent4." in page.locator(".reasons li").all_text_contents()

    page.select_option("#filter", "extra leaf")
    expect(page.locator("#status")).to_have_text("1 of 1")
    page.select_option("#second", "perfect")
    expect(page.locator(".prediction")).to_have_count(2)
    page.select_option("#filter", "the two differ")
    expect(page.locator("#status")).to_have_text("1 of 2")
    page.fill("#search", "E2")
    expect(page.locator("#status")).to_have_text("1 of 1", timeout=60_000)
    assert page.locator(".prediction").first.locator(".node").count() == 9999


def test_the_viewer_gives_each_checked_step_its_verdict_and_reason(page):
    from playwright.sync_api import expect

    page.visit("viewer.html#first=checked&filter=invalid+step")
    expect(page.locator("#status")).to_have_text("1 of 2")
    assert page.locator(".verdict").all_text_contents() == [
        "● valid (0.90)",
        "○ not valid, copy: the conclusion only repeats what was already said",
    ]
    page.keyboard.press("ArrowRight")
    expect(page.locator("#status")).to_have_text("2 of 2")
    assert page.locator(".verdict").all_text_contents() == [
        "○ not valid, not-entailed: the checker finds that the conclusion does not follow (0.10)",
    ]
    assert re.match("The proof is not valid .* not official", page.inner_text(".validity"))


def test_the_front_page_has_the_main_boards_their_floor_and_how_to_submit(site):
    front = (site / "index.html").read_text(encoding="utf-8")
    assert re.findall(r'<h2><a href="board-(.*?).html', front) == ["entailmentbank-task2-test", "ruletaker-test"]
    assert "Floor: bm25 (k=2), Overall ≈14.4" in front
    assert "proofarena submit" in front
    assert "no-prover-score" not in front
    assert "no-prover-score" in (site / "board-entailmentbank-task2-test.html").read_text(encoding="utf-8")


def test_the_site_never_overwrites_other_files():
    write("mine/index.html", "precious")
    assert "holds other files" in refusal("leaderboard", "--site", "mine")
    assert Path("mine/index.html").read_text() == "precious"
