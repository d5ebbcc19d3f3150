"""Tell the changes that a system makes to itself, such as a count of its calls, from those that its user makes."""

from collections.abc import Collection
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

from .fingerprint import Parts


@dataclass
class OwnChanges:
    """What the runs of this process have seen one class of system change."""

    state: set[str] = field(default_factory=set)
    """Parts that are never compared."""
    _first_digests: dict[tuple[str, str], str] = field(default_factory=dict)
    """For an argument and the digest that a run left it with, the digest that it was given with."""

    def note(self, before: Parts, after: Parts, arguments: Collection[str]) -> None:
        """Note what a run has changed. An argument is still compared afterwards, as it was given."""
        for name, digest in before.items():
            if after.get(name) == digest:
                continue
            if name in arguments and name in after:
                self._first_digests[name, after[name]] = digest
            else:
                self.state.add(name)

    def undone(self, parts: Parts) -> Parts:
        """Put back the arguments that an earlier run has changed."""
        return {name: self._first_digests.get((name, digest), digest) for name, digest in parts.items()}


_by_class: WeakKeyDictionary[type, OwnChanges] = WeakKeyDictionary()


def own_changes_of(kind: type) -> OwnChanges:
    return _by_class.setdefault(kind, OwnChanges())
