"""Turns a traffic table into services."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from turnout.errors import TurnoutError, caveat, listing
from turnout.inputs.tables import Row, read_rows
from turnout.network.graph import Network, NetworkKind, Places
from turnout.routing.corridor_legs import with_shared_legs
from turnout.routing.demand import Demand, Service, TrainKind, split_into_legs
from turnout.study.network import Crossings
from turnout.traffic.classes import Classes, classes_of_rows
from turnout.traffic.table_visits import Router

log = logging.getLogger(__name__)


def read_traffic(path: Path, given_routes: bool, with_classes: bool = True) -> list[Row]:
    columns = ["service", "origin", "destination", "volume", "low", "high", *["class"] * with_classes]
    if not given_routes:
        columns += ["flow", "via", "train_kind"]
    required = ["service", "volume"] if given_routes else ["origin", "destination", "volume"]
    rows = read_rows(path, required, columns, commonplace=["class"])
    if not rows:
        raise TurnoutError(f"{path}: the table has no traffic.")
    return rows


def table_demand(
    network: Network,
    places: Places,
    rows: Sequence[Row],
    ends: str = "entry",
    reverse: bool = False,
    by_direction: bool = False,
    periods_a_year: float = 1,
    classes: Classes = None,
) -> Demand:
    """The two directions between a pair of places are one service, unless `by_direction` or some link is one-way."""
    router = Router(network, places, ends, reverse)
    if network.kind == NetworkKind.ROUTES:
        router.routed.require((row.name("service"), row.place) for row in rows)
    else:
        mentions = ((row.name(end), row.place) for row in rows for end in ("origin", "destination"))
        places.require(mentions, ((row.text("via"), f"{row.place}, column via") for row in rows if row.text("via")))
        rows = _off_the_diagonal(rows, places)
    groups: dict[object, list[Row]] = {}
    class_of: dict[object, str] = {}
    for row, class_name in zip(rows, classes_of_rows(rows, classes), strict=True):
        key: object = row.text("service") or (router.pair(row, by_direction), class_name, _kind(row))
        groups.setdefault(key, []).append(row)
        class_of[key] = class_name
    spellings = _own_names(places, rows) if network.kind != NetworkKind.ROUTES else {}
    services = []
    for key, group in groups.items():
        visits, run = router.route(group if isinstance(key, str) else group[:1])
        if isinstance(key, str):
            volume, low, high = _shared_volume(group)
            pairs = [router.ends_of(row) for row in group]
            origin, destination = (" & ".join(dict.fromkeys(side)) for side in zip(*pairs, strict=True))
            name, alias = key, ""
        else:
            volume, low, high = _added_volume(group)
            origin, destination = router.ends_of(group[0])
            flow = group[0].number("flow")
            details = f" at {flow:g}" if flow is not None else ""
            if via := router.via_of(group[0]):
                details += f" via {', '.join(via)}"
            if label := class_of[key] or _kind(group[0]):
                details += f" ({label})"
            name = f"{origin}–{destination}{details}"
            alias = f"{spellings.get(origin, origin)}–{spellings.get(destination, destination)}{details}"
        if not visits and not run:
            log.warning('The service "%s" needs nothing in the study area, and never fails.', name)
        low, high = (None if end is None else end * periods_a_year for end in (low, high))
        service = Service(name, origin, destination, volume * periods_a_year, visits, low=low, high=high, run=run)
        service = replace(service, kind=_kind(group[0]))
        services.append(replace(service, alias=alias if alias != name else "", class_name=class_of[key]))
    _warn_of_shared_volumes({key: group for key, group in groups.items() if isinstance(key, str)})
    served = {visit.passage.origin for service in services for visit in service.visits}
    for unused in sorted({route.service for route in network.routes} - served):
        log.warning('The service "%s" has routes but no traffic.', unused)
    inexact = [one.name for one in services if any(visit.station in router.several_links for visit in one.visits)]
    if inexact and network.kind == NetworkKind.LINKS and network.crossings == Crossings.INDEPENDENT:
        log.warning(
            "Several links join some stations, so the product over legs is not exact for %s. "
            "Leave out network.crossings for an exact answer.",
            listing(inexact),
        )
    return split_into_legs(with_shared_legs(network, services), network.directed)


def _kind(row: Row) -> TrainKind:
    try:
        return TrainKind(row.text("train_kind").casefold())
    except ValueError:
        kinds = ", ".join(filter(None, TrainKind))
        raise row.error(f'train_kind is "{row.text("train_kind")}", but must be empty or one of {kinds}.') from None


def _own_names(places: Places, rows: Sequence[Row]) -> dict[str, str]:
    """For each place that the table calls by aliases alone, those. Towns that lie behind one terminal share it."""
    written: dict[str, dict[str, None]] = {}
    for row in rows:
        for end in ("origin", "destination"):
            name = places.names.find(row.name(end), row.place)
            written.setdefault(places.meaning[name], {})[name] = None
    return {place: "/".join(names) for place, names in written.items() if names.keys() <= places.aliases}


def _off_the_diagonal(rows: Sequence[Row], places: Places) -> list[Row]:
    """Trips within a zone use no link. Such a row in a service that goes somewhere is kept, to be refused."""
    stays = [
        places.get(row.text("origin")) == places.get(row.text("destination")) and not row.text("via") for row in rows
    ]
    going = {row.text("service") for row, stays_put in zip(rows, stays, strict=True) if not stays_put} - {""}
    kept: list[Row] = []
    left_out: list[Row] = []
    for row, stays_put in zip(rows, stays, strict=True):
        (left_out if stays_put and row.text("service") not in going else kept).append(row)
    if not left_out:
        return kept
    if not kept:
        raise rows[0].error(
            f'the origin and the destination are both "{rows[0].text("origin")}", and no row goes anywhere.'
        )
    volume = sum(row.number("volume") or 0.0 for row in left_out if row.text("volume") not in ("-", "–"))
    at = listing(dict.fromkeys(row.text("origin") for row in left_out), 3)
    message = f"Traffic that ends where it begins is left out: a volume of {volume:,.12g}, at {at}."
    if volume:
        caveat(log, message)
    else:
        log.warning("%s", message)
    return kept


def _warn_of_shared_volumes(services: Mapping[str, Sequence[Row]]) -> None:
    if repeated := [name for name, rows in services.items() if sum(bool(row.number("volume")) for row in rows) > 1]:
        caveat(
            log,
            f"The rows of {listing(repeated, 3)} were not added up: rows that share a service are needed at once, and "
            "have one volume. To add them, leave out the column service, or give each row a name of its own. "
            "If they are meant so, give the volume on one row only.",
        )


Volume = tuple[float, float | None, float | None]


def _volume(row: Row) -> Volume:
    volume, low, high = row.required("volume"), row.number("low"), row.number("high")
    if low is not None and high is not None and low > high:
        raise row.error(f"the interval is upside down: low is {low:g} and high is {high:g}.")
    if (low is None) != (high is None):
        raise row.error("give both low and high, or neither.")
    if low is not None and high is not None and not low <= volume <= high:
        raise row.error(f"the volume, {volume:g}, lies outside its interval of {low:g} to {high:g}.")
    return volume, low, high


def _added_volume(rows: Sequence[Row]) -> Volume:
    volumes = [_volume(row) for row in rows]
    if all(low is None for _, low, _ in volumes):
        return sum(volume for volume, _, _ in volumes), None, None
    filled = [[volume[0] if end is None else end for end in volume] for volume in volumes]
    total, low, high = map(sum, zip(*filled, strict=True))
    return total, low, high


def _shared_volume(rows: Sequence[Row]) -> Volume:
    first, *others = [row for row in rows if row.text("volume")] or rows
    for row in others:
        if _volume(row) != _volume(first):
            raise row.error(
                f'the service "{row.text("service")}" already has the volume {first.text("volume")}. '
                "Its rows are served at once and share one volume: repeat it, or leave it empty. "
                "To add them up, leave out the column service."
            )
    return _volume(first)
