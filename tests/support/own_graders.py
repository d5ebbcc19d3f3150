from .helpers import write

_SOURCE = """
class Lenient:
    def accepts(self, pairs):
        return [True for _ in pairs]


class AboutIron:
    def scores(self, steps):
        return [float("iron" in " ".join(step.premises)) for step in steps]
"""


def write_graders():
    """Put a user's judge and step checker in the current folder, as the module `graders`."""
    write("graders.py", _SOURCE)
