"""Choose the columns that hold the predictions, once for a whole file, so that the gold is never taken for them.

Names decide first. The benchmark's own gold settles what they leave open, and what is still open is refused.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..errors import InputError, excerpt
from .column_names import PROBLEM_NAMES, Role, is_the_output_itself, role_of
from .columns import ABSENT, Column, column_names, find_name, value_at
from .placement import PlacedRow
from .reading import Reading
from .target import Target, has_no_gold
from .values import ANSWERS, PROOFS, Kind

# A user's own parser and ours may read a few replies differently.
_AGREEMENT_OF_A_PARSE = 0.8
# Fewer rows than this can all be right without being a copy.
_FEWEST_TO_DOUBT = 20
_LEAST_SHARE_WITHOUT_A_NAME = 0.5
_OFFICIAL_PROOF = "slots.proof"


@dataclass(frozen=True)
class Choice:
    kind: Kind
    read: tuple[Column, ...] = ()
    """Several only where no row has more than one of them."""
    passed_over: tuple[Column, ...] = ()
    was_asked: bool = False

    def value(self, row: PlacedRow) -> object:
        for column in self.read:
            if (value := value_at(row.fields, column.name)) is not ABSENT:
                return value
        return ABSENT

    @property
    def is_plain(self) -> bool:
        """Whether the column that is read has the name that a data set gives its gold."""
        return not self.was_asked and len(self.read) == 1 and self.read[0].role is Role.PLAIN

    def __str__(self) -> str:
        if not self.read:
            return f"no {self.kind.noun}s are read from {_listed(self.passed_over, 'or')}"
        source = f"the {self.kind.noun}s are read from {_listed(self.read, 'or')}"
        return f"{source}, not from {_listed(self.passed_over, 'or')}" if self.passed_over else source


@dataclass(frozen=True)
class Layout:
    proofs: Choice
    answers: Choice
    names: Sequence[str]
    doubt: str | None = None
    """Why a column that is read might be the gold all the same."""
    copies_gold: bool = False
    """Whether more speaks for that than right answers alone."""

    @property
    def has_problems(self) -> bool:
        """Whether the rows carry the problems too, as a data set's own rows do."""
        return not set(self.names).isdisjoint(PROBLEM_NAMES)

    @property
    def is_ours(self) -> bool:
        """Whether a run or a submission wrote the rows."""
        return "position" in self.names and not self.has_problems

    def announcement(self) -> str | None:
        """Say in one line which keys were read, where there was a choice."""
        choices = [choice for choice in (self.proofs, self.answers) if choice.passed_over or len(choice.read) > 1]
        if not choices:
            return None
        sentence = "; ".join(map(str, choices))
        flags = " or ".join(choice.kind.flag for choice in choices)
        return f"{sentence[0].upper()}{sentence[1:]}. To read another key, name it with {flags}."


def choose_columns(rows: Sequence[PlacedRow], split: Target, reading: Reading, *, is_table: bool) -> Layout:
    """Find the proofs and the answers. In a table, a lone column that fits is read whatever its header calls it."""
    names = column_names(rows)
    chooser = _Chooser(rows, names, split, is_table)
    proofs = chooser.choose(PROOFS, reading.column)
    if split.has_answers:
        return _without_stray_gold(Layout(proofs, chooser.choose(ANSWERS, reading.answer_column), names))
    if has_no_gold(split):
        return Layout(proofs, chooser.choose(ANSWERS, reading.answer_column), names)
    if reading.answer_column:
        raise InputError(f"{split} has no answers to score. Leave out --answer-column.")
    layout = Layout(proofs, Choice(ANSWERS), names)
    if layout.has_problems and proofs.is_plain and not _has_wording(split) and proofs.read[0].is_gold:
        return replace(layout, doubt=_doubt(proofs), copies_gold=len(rows) >= _FEWEST_TO_DOUBT)
    return layout


def _has_wording(split: Target) -> bool:
    """Where the gold words its conclusions, a copy of it is known by that, in any file."""
    return any(proof.has_wording for example in split.examples for proof in example.proofs)


def listed_names(names: Sequence[str]) -> str:
    return excerpt(list(dict.fromkeys(name.partition(".")[0] for name in names)), 200)


@dataclass(frozen=True)
class _Chooser:
    rows: Sequence[PlacedRow]
    names: Sequence[str]
    split: Target
    is_table: bool

    def choose(self, kind: Kind, asked: str | None) -> Choice:
        if asked:
            return Choice(kind, (self._asked_column(kind, asked),), was_asked=True)
        columns = self._possible_columns(kind)
        if self.split.is_scored_as_trees and [column.name for column in columns] in (["proof"], ["prediction"]):
            return Choice(kind, (columns[0],))  # The usual file, which needs no look at its values.
        plain, named, unnamed = self._candidates(columns)
        if len(plain + named) > 1 and _never_in_one_row(plain + named):
            return Choice(kind, (*plain, *named), tuple(unnamed))
        if named:
            best = _best_named(named, plain)
        elif plain:
            best = _plain_unless_gold(plain[0], unnamed)
        elif unnamed and self.is_table:
            best = _the_only(unnamed)
        else:
            return Choice(kind, passed_over=tuple(unnamed))
        passed_over = [column for column in plain + named + unnamed if column is not best]
        return Choice(kind, (best,), tuple(passed_over))

    def _candidates(self, columns: Sequence[Column]) -> tuple[list[Column], list[Column], list[Column]]:
        """Sort out the columns called `proof` or `answer`, those named as predictions, and others that look so."""
        plain = sorted((column for column in columns if column.role is Role.PLAIN), key=lambda column: column.name)
        named = self._named(columns)
        others = [column for column in columns if column not in plain + named]
        unnamed = [column for column in others if column.found_share > _LEAST_SHARE_WITHOUT_A_NAME]
        if plain or named:
            unnamed = [column for column in unnamed if not column.is_gold]
        if not named and (not plain or plain[0].is_gold):
            # A name such as `pred_t5` could be a flag's, but there is nothing else that the answers could be.
            named = [column for column in unnamed if column.role is Role.PREDICTION]
            unnamed = [column for column in unnamed if column not in named]
        return plain, named, unnamed

    def _possible_columns(self, kind: Kind) -> list[Column]:
        names = [name for name in self.names if role_of(name, kind) is not Role.NEVER]
        if _OFFICIAL_PROOF in names and "prediction" in names:
            names.remove("prediction")  # The official scorer keeps a proof twice, and scores the other.
        return [Column(name, kind, self.rows) for name in names]

    def _asked_column(self, kind: Kind, asked: str) -> Column:
        name = find_name(asked, self.rows)
        if name is None:
            raise InputError(f"There is no {excerpt(asked)} among {listed_names(self.names)}. Check {kind.flag}.")
        return Column(name, kind, self.rows)

    def _named(self, columns: Sequence[Column]) -> list[Column]:
        """Find the columns whose names say that they are predictions."""
        named = [column for column in columns if column.role in (Role.PREDICTION, Role.REPLY)]
        gold_outputs = [column for column in named if self._is_gold_output(column)]
        if gold_outputs and any(column.found_share and not column.is_gold for column in columns):
            named = [column for column in named if column not in gold_outputs]
        fitting = [column for column in named if _fits(column)]
        # A column of nothing usable is still the prediction: the `proof` or `answer` beside it is no substitute.
        outputs = (column for column in named if is_the_output_itself(column.name))
        return fitting or [column for column in outputs if not self._is_other(column)]

    def _is_gold_output(self, column: Column) -> bool:
        """Data for training a decoder has an `input`, and calls its gold `output`."""
        has_input = "output" in column.name and column.name.replace("output", "input") in self.names
        return has_input and column.is_gold

    def _is_other(self, column: Column) -> bool:
        """Whether it holds the other kind, as a column `prediction` of answers does."""
        if not (self.split.has_answers or has_no_gold(self.split)):
            return False
        if column.kind is PROOFS and any(isinstance(column.value(row), int | float) for row in column.sample):
            return True
        other_kind = ANSWERS if column.kind is PROOFS else PROOFS
        return Column(column.name, other_kind, self.rows).found_share > 0


def _fits(column: Column) -> bool:
    """Only proofs are known by their look: a true or a false could as well be a flag about the prediction."""
    return (column.kind is PROOFS or is_the_output_itself(column.name)) and column.found_share > 0


def _never_in_one_row(columns: Sequence[Column]) -> bool:
    by_row = zip(*(column.is_in_row for column in columns), strict=True)
    return all(present.count(True) <= 1 for present in by_row)


def _best_named(named: Sequence[Column], plain: Sequence[Column]) -> Column:
    """The prediction wins over `proof` or `answer`, unless those are plainly the user's parse of it."""
    own = next((column for column in plain if column.filled and not column.is_gold), None)
    if own and not any(column.found_share for column in named):
        return own
    best = _the_only([column for column in named if not any(_was_parsed(other, column) for other in named)])
    if own and (own.equals(best) or _was_parsed(own, best)):
        return own
    if not plain or best.role is Role.PREDICTION or plain[0].equals(best):
        return best
    if best.kind is ANSWERS and best.found_share == 1 and plain[0].agreement_with_reply(best) == 1:
        return plain[0]  # Every answer is right, in the replies as in their parse.
    if own or not best.found_share:
        raise _ambiguity([own or plain[0], best])
    return best


def _was_parsed(column: Column, reply: Column) -> bool:
    if column.holds_replies or not reply.holds_replies:
        return False
    return column.agreement_with_reply(reply) >= _AGREEMENT_OF_A_PARSE


def _plain_unless_gold(plain: Column, unnamed: Sequence[Column]) -> Column:
    if unnamed and (plain.is_gold or not plain.filled):
        raise _ambiguity([plain, *unnamed])
    return plain


def _the_only(columns: Sequence[Column]) -> Column:
    first, *others = columns
    if not all(first.equals(other) for other in others):
        raise _ambiguity(columns)
    return first


def _ambiguity(columns: Sequence[Column]) -> InputError:
    kind = columns[0].kind
    return InputError(
        f"The predicted {kind.noun}s could be in {_listed(columns, 'or')}. Name the one to score with {kind.flag}."
    )


def _listed(columns: Sequence[Column], joiner: str) -> str:
    *others, last = map(str, columns)
    return f"{', '.join(others)} {joiner} {last}" if others else last


def _without_stray_gold(layout: Layout) -> Layout:
    """Keep a data set's gold answers from being scored with a system's proofs, or its gold proofs with the answers."""
    if layout.answers.is_plain:
        return _checked_for_gold_answers(layout)
    proofs, answers = layout.proofs, layout.answers
    if not (answers.read and proofs.is_plain and proofs.read[0].is_gold):
        return layout
    if answers.read[0].role is Role.PLAIN:
        return layout
    if layout.has_problems or _has_gold_beside(answers):
        return replace(layout, proofs=Choice(PROOFS, passed_over=proofs.read))
    return replace(layout, doubt=_doubt(proofs))


def _checked_for_gold_answers(layout: Layout) -> Layout:
    proofs, answers = layout.proofs, layout.answers
    column = answers.read[0]
    if layout.is_ours or not column.is_gold:
        return layout
    if "attempts" in layout.names and layout.has_problems:
        return replace(layout, answers=Choice(ANSWERS, passed_over=answers.read))
    has_named_proofs = bool(proofs.read) and not proofs.is_plain
    if has_named_proofs and (layout.has_problems or _has_gold_beside(proofs)):
        raise InputError(
            f"The rows have predicted proofs, but {column} holds the benchmark's own answers. "
            "Add the predicted answers, and name their column with --answer-column."
        )
    is_long = len(column.rows) >= _FEWEST_TO_DOUBT
    if not (is_long or layout.has_problems):
        return layout
    has_gold_proofs = bool(proofs.read) and proofs.read[0].is_gold
    return replace(layout, doubt=_doubt(answers), copies_gold=is_long and (layout.has_problems or has_gold_proofs))


def _has_gold_beside(choice: Choice) -> bool:
    rows = choice.read[0].rows
    plain = [Column(name, choice.kind, rows) for name in choice.kind.plain_names]
    return any(column.is_gold for column in plain if column.name != choice.read[0].name)


def _doubt(choice: Choice) -> str:
    column, flag = choice.read[0], choice.kind.flag
    return (
        f"The {choice.kind.noun}s in {column} copy the gold, as if that were the benchmark's own column. "
        f"Name the predictions' column with {flag}; if it is this one, with {flag} {column.name}."
    )
