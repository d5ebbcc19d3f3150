"""The grammar is now `harness.grammar`."""

from ...harness.grammar import read_sentence as read_sentence
