from pathlib import Path

import pytest

from proofarena import InputError
from proofarena.harness.plugins import load_plugin, parse_reference
from proofarena.harness.terminal import Column, draw_table
from support.helpers import write


@pytest.mark.parametrize(
    "text", ["lab.mine:Mine", "lab/mine.py:Mine", "./lab/mine.py:Mine", "lab/mine:Mine", "{here}/lab/mine.py:Mine"]
)
def test_each_spelling_of_a_file_finds_it(text):
    write("lab/mine.py", "from above import Mine")
    write("above.py", "class Mine: answer = 42")
    assert parse_reference(text.format(here=Path.cwd())).load().answer == 42


def test_a_file_below_the_current_folder_imports_its_neighbours():
    write("lab/mine.py", "from neighbour import Mine")
    write("lab/neighbour.py", "class Mine: answer = 7")
    assert parse_reference("lab/mine.py:Mine").load().answer == 7


def test_a_file_outside_the_current_folder_imports_its_neighbours(monkeypatch):
    write("lab-2.0/mine.py", "from neighbour import Mine")
    write("lab-2.0/neighbour.py", "class Mine: answer = 7")
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    assert parse_reference("../lab-2.0/mine.py:Mine").load().answer == 7


def test_a_second_file_of_one_name_is_never_taken_for_the_first():
    first, second = (write(f"{folder}/mine.py", "class Mine: pass").resolve() for folder in "ab")
    parse_reference(f"{first}:Mine").load()
    with pytest.raises(InputError, match="already loaded"):
        parse_reference(f"{second}:Mine").load()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("absent:Mine", "no module 'absent'"),
        ("lab/absent.py:Mine", "no such file"),
        ("broken:", "names no class"),
        ("broken:Mine", "ModuleNotFoundError.*not_installed"),
        ("empty:Mine", "has no 'Mine'"),
    ],
)
def test_a_bad_reference_is_explained(text, message):
    write("broken.py", "import not_installed")
    write("empty.py", "")
    with pytest.raises(InputError, match=message):
        load_plugin(parse_reference(text), "judge")


def test_a_terminal_table_keeps_text_as_text_and_numbers_whole():
    columns = [Column("System"), Column("F1", is_number=True)]
    drawn = draw_table(columns, [["[bold]a :cat: \x1b[2J", "100.0"], ["b", "5.0"]], width=16)
    assert drawn.splitlines() == ["System        F1", "[bold]a    100.0", ":cat:", r"\x1b[2J", "b            5.0"]
