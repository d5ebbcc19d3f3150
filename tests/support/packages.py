"""A package from outside the checkout, installed for one test."""

from pathlib import Path

from support.helpers import write


def install(monkeypatch, source, **groups):
    """Install the module `outside`, with entry points such as `judges={"name": "Class"}`."""
    lines = []
    for group, points in groups.items():
        lines.append(f"[proofarena.{group}]")
        lines += [f"{name} = outside:{attribute}" for name, attribute in points.items()]
    write("site/outside.py", source)
    write("site/outside-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: outside\nVersion: 1\n")
    write("site/outside-1.dist-info/entry_points.txt", "\n".join(lines))
    monkeypatch.syspath_prepend(Path("site").resolve())
