"""What the answer says of the usual routes, on which nearly all of a railway's loss lies."""

from collections.abc import Iterator

import pandas as pd

from turnout.report.results import Results
from turnout.report.words import joined, percent


def caveats(results: Results) -> Iterator[str]:
    """How much runs where a train should not, and where both directions share their tracks."""
    network, traffic, routes = results.network, results.study.traffic, results.tables.get("usual_routes")
    if not (network and network.is_railway and traffic) or routes is None:
        return
    ways = [way for link in network.local_links for way in link.ways]
    has_directions = any(way.direction for way in ways)
    shares = [
        f"{_share(routes, key)} {words}"
        for key, is_known, words in (
            ("against_direction", has_directions, "run on the wrong line, against the map's direction"),
            ("on_wrong_side", routes.on_wrong_side.any(), "run on the wrong line by the tracks' positions"),
            ("on_service_tracks", any(way.service for way in ways), "run on service tracks, such as sidings"),
        )
        if is_known
    ]
    is_all_well = not routes[["against_direction", "on_wrong_side", "on_service_tracks"]].any(axis=None)
    if shares and routes.volume @ routes.length and (has_directions or not is_all_well):
        one_way = " That is for one direction of each service: traffic.keep_to counts both."
        yield (
            f"Of the train-km on the usual routes, {'; '.join(shares)}. The table usual_routes has each service's."
            + one_way * (has_directions and not traffic.keep_to)
        )
    if traffic.keep_to and (sharing := routes[routes.same_as_return.fillna(False)]).size:
        yield (
            f"{len(sharing):,} of {len(routes):,} services use the very same tracks in both directions, which is right "
            f"only on a single line: {joined(list(sharing.service), 4)}."
        )


def _share(routes: pd.DataFrame, key: str) -> str:
    return percent((routes.volume @ routes[key]) / ((routes.volume @ routes.length) or 1))
