"""Pick the leaves: score each fact in the light of the others, then rank whole sets of the best facts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .features import Features, Floats, stack
from .forest import Indexes, subsets
from .network import FAR_BELOW, PAIR_WIDTH, WIDTH, Encoding, Network, Tensor, encode, weigh, weigh_sides

_ROUNDS = 2
_TOP_FACTS = 12
_CANDIDATES = 64
_MEMBER_WIDTH = 32
_EXACT_MATCH_WEIGHT = 0.6


class FactScores(NamedTuple):
    encoding: Encoding
    rounds: list[Tensor]
    """Each round's logits that a fact is a leaf: (batch, facts)."""


class Candidates(NamedTuple):
    facts: Floats
    """(batch, top facts, facts): which fact each of the best is."""
    sets: Floats
    """(batch, sets, top facts)"""

    @property
    def members(self) -> Floats:
        """(batch, sets, facts)"""
        return self.sets @ self.facts


def score_facts(net: Network, features: Features[Tensor]) -> FactScores:
    """Each round asks what a fact would add to the facts that the last round believed in."""
    encoding = encode(net, features)
    padding = FAR_BELOW * (1 - features.is_fact)
    facts = encoding.facts
    facts = facts + net.layer("neighbours", [facts, net.max(encoding.pairs, 2)], WIDTH)
    rounds = [net.linear("leaf", facts, 1)[..., 0] + padding]
    for number in range(_ROUNDS):
        belief = 0.98 * net.sigmoid(rounds[-1])[..., None]
        # For each fact and word, the chance that no other leaf has the word, and that just one does.
        absences = encoding.has * net.log1p(-belief)
        odds = encoding.has * (belief / (1 - belief))
        in_none = net.exp(absences.sum(1)[:, None] - absences)
        in_one = in_none * net.relu(odds.sum(1)[:, None] - odds)
        words = weigh_sides(net, features.sides, [in_none, in_one], encoding.gates)
        # In training, a batch's padding words count here too. Proving never pads, so there it is exact.
        missing = weigh(net, [in_none, in_one], encoding.gates)

        messages = (belief.swapaxes(1, 2)[:, None] @ encoding.pairs)[:, :, 0]
        size = belief.sum(1)[:, None]
        whole = net.join([(belief * facts).sum(1)[:, None] / (size + 1), net.log1p(size)])
        parts = [facts, belief, words, missing, net.log1p(messages), messages / (size - belief + 0.5)]
        update = net.linear(f"round{number}", net.join(parts), WIDTH) + net.linear(f"round{number}.all", whole, WIDTH)
        facts = facts + net.dropout(net.relu(update), "hidden")
        rounds.append(net.linear(f"round{number}.leaf", facts, 1)[..., 0] + padding)
    return FactScores(encoding._replace(facts=facts), rounds)


def likeliest_sets(logits: Floats) -> Candidates:
    """The likeliest subsets of the best facts, were each fact a leaf independently, and the best of each size."""
    order: Indexes = np.argsort(-logits, axis=1, kind="stable")[:, :_TOP_FACTS]
    top = order.shape[1]
    sets = subsets(top)[1:]
    scores = np.take_along_axis(logits, order, axis=1) @ sets.T
    best_of_each_size = 2 ** np.arange(1, top + 1) - 2
    scores[:, best_of_each_size] -= FAR_BELOW / 2
    count = min(_CANDIDATES, len(sets))
    chosen = np.sort(np.argpartition(-scores, count - 1, axis=1)[:, :count], axis=1)
    return Candidates(np.eye(logits.shape[1], dtype=np.float32)[order], sets[chosen])


def score_sets(net: Network, features: Features[Tensor], scores: FactScores, candidates: Candidates) -> Tensor:
    """(batch, sets): logits that a set is the proof's leaves."""
    encoding = scores.encoding
    top, sets = net.constant(candidates.facts), net.constant(candidates.sets)
    batch, count, size = sets.shape

    def of_top(tensor: Tensor) -> Tensor:
        return (top @ tensor.reshape(batch, top.shape[2], -1)).reshape(batch, size, *tensor.shape[2:])

    counts = sets @ of_top(encoding.has)
    is_covered = counts.clip(max=1)
    is_repeated = (counts - 1).clip(min=0, max=1)
    is_common = (counts - 2).clip(min=0, max=1)
    selections = [is_covered - is_repeated, is_repeated - is_common, is_common]

    side_gates = of_top(features.sides).reshape(batch, 2 * size, -1).swapaxes(1, 2)[..., None]
    side_gates = (side_gates * encoding.gates[:, :, None]).reshape(batch, counts.shape[2], -1)
    words = [(selection @ side_gates).reshape(batch, count, size, -1) for selection in selections[:2]]
    pairs = of_top(of_top(encoding.pairs).swapaxes(1, 2))
    messages = (sets @ pairs.reshape(batch, size, -1)).reshape(batch, count, size, PAIR_WIDTH)
    members = net.linear("member", net.log1p(net.join([*words, messages])), _MEMBER_WIDTH)
    members = members + net.linear("member.fact", of_top(encoding.facts), _MEMBER_WIDTH)[:, None]
    members = net.relu(members) * sets[..., None]

    sizes = sets.sum(-1)[..., None]
    totals = members.sum(2)
    words_of_set = weigh(net, [*selections, (1 - is_covered) * features.in_goal[:, None]], encoding.gates)
    parts = [totals / sizes, net.max(members, 2), words_of_set, net.log1p(sizes), sizes.clip(max=3) - 2]
    whole = net.layer("set", parts, WIDTH)
    prior = sets @ of_top(scores.rounds[-1][..., None])
    return (net.linear("set.score", net.join([whole, totals]), 1) + prior / 2)[..., 0]


def set_f1(first: Floats, second: Floats) -> Floats:
    """The F1 of each row of `first` with each row of `second`."""
    sizes = first.sum(-1)[..., :, None] + second.sum(-1)[..., None, :]
    return 2 * (first @ second.swapaxes(-1, -2)) / sizes


def pick(nets: Sequence[Network], features: Features[Floats]) -> list[int]:
    """The set that is best on average over the likely sets, counting both its F1 and being exactly right."""
    batch = stack([features])
    fact_scores = [score_facts(net, batch) for net in nets]
    fact_logits = np.mean([scores.rounds[-1] for scores in fact_scores], axis=0)
    candidates = likeliest_sets(fact_logits)
    set_scores = [score_sets(net, batch, scores, candidates) for net, scores in zip(nets, fact_scores, strict=True)]
    logits = np.mean(set_scores, axis=0)[0]
    probabilities = np.exp(logits - np.logaddexp.reduce(logits))
    members = candidates.members[0]
    gains = set_f1(members, members) @ probabilities + _EXACT_MATCH_WEIGHT * probabilities
    # The candidates hold only the best facts, and a large tree has more leaves than that.
    is_further_leaf = (fact_logits[0] > 0) & ~members.any(axis=0)
    return np.flatnonzero((members[gains.argmax()] > 0) | is_further_leaf).tolist()
