"""Tells of what is odd in an owner's track model."""

import logging
from collections import defaultdict
from collections.abc import Iterable

from turnout.errors import caveat, listing
from turnout.network.graph import Oddity

log = logging.getLogger(__name__)


def tell_of(oddities: Iterable[Oddity]) -> None:
    """A warning for each kind. What looks wrong is also said beside the answer."""
    by_kind = defaultdict(list)
    for one in oddities:
        by_kind[one.kind, one.is_remark].append(f"{one.name} ({one.detail})" if one.detail else one.name)
    for (kind, is_remark), names in by_kind.items():
        if is_remark:
            log.warning("%s: %s.", kind, listing(names, 3))
        else:
            caveat(log, f"{kind}: {listing(names, 3)}. `turnout inspect` shows them.")
