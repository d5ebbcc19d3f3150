"""Score how well some sentences support a conclusion."""

from collections.abc import Sequence

import numpy as np

from .features import Features, Floats, stack
from .network import WIDTH, Network, Tensor, weigh
from .parser import encode_leaves


def support_logits(net: Network, features: Features[Tensor]) -> Tensor:
    """(batch,): from what each premise contributes, and from the words that are left over on either side."""
    encoding = encode_leaves(net, features)
    premises = encoding.facts * features.is_fact[..., None]
    size = features.is_fact.sum(1)[:, None]
    counts = encoding.has.sum(1)[:, None]
    unsupported = (counts == 0) * features.in_goal[:, None]
    words = weigh(net, [unsupported, (counts == 1) * 1.0, (counts > 1) * 1.0], encoding.gates)[:, 0]
    whole = net.layer("whole", [premises.sum(1) / size, net.max(premises, 1), words, net.log1p(size)], WIDTH)
    return net.linear("support", whole, 1)[:, 0]


def support(nets: Sequence[Network], features: Features[Floats]) -> float:
    """The probability that the facts are a gold step's premises or leaves, rather than a damaged copy of those."""
    batch = stack([features])
    return float(np.mean([net.sigmoid(support_logits(net, batch)) for net in nets]))
