"""The rows of an asset register, under the network's names. Every match that is not exact is reported."""

import logging
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from turnout.errors import TurnoutError, caveat, listing
from turnout.inputs.components import Columns
from turnout.inputs.tables import Row, read_rows
from turnout.network.graph import Network, NetworkKind
from turnout.network.names import ComponentNames, link_ids
from turnout.study.components import ComponentSettings
from turnout.study.fields import GivenTable
from turnout.text import MOST_SUGGESTIONS, Names

log = logging.getLogger(__name__)


def _under_network_names(
    tables: Sequence[Sequence[Row]], names: ComponentNames, supports: Collection[str], skip_unmatched: bool
) -> list[list[Row]]:
    """The tables, with each row's component as the network calls it. `supports` are in no network, and stay."""
    known_supports = Names("support", supports)
    by_id = names.as_link_ids({row.text("component") for rows in tables for row in rows} - known_supports.names)
    renamed: list[list[Row]] = []
    inferred: dict[str, str] = {}
    unmatched: list[tuple[Row, str]] = []
    for rows in tables:
        renamed.append([])
        missing: dict[int, str] = {}
        for row in rows:
            written = row.text("component") if row.coordinates else row.name("component")
            in_full = written and f"{row.text('station')} {written}".strip()
            if written in by_id:
                inferred[written] = by_id[written]
            if found := by_id.get(written) or names.given(written) or known_supports.get(written):
                renamed[-1].append(_as(row, found, written))
            elif written and (found := names.match(in_full)):
                renamed[-1].append(_as(row, found, in_full, station=""))
                if not names.given(in_full):
                    inferred[in_full] = found
            else:
                missing[len(renamed[-1])] = in_full
                renamed[-1].append(row)
        located = _by_coordinates(renamed[-1], missing, names.network)
        unmatched += [(renamed[-1][at], text) for at, text in missing.items() if at not in located]
        renamed[-1] = [located.get(at, row) for at, row in enumerate(renamed[-1]) if at in located or at not in missing]
    if unmatched:
        _report_unmatched(unmatched, names, skip_unmatched)
    if inferred:
        pairs = listing((f'"{written}" is "{name}"' for written, name in inferred.items()), 3)
        log.warning("These names were matched to the network's by station and number: %s.", pairs)
    return renamed


def _as(row: Row, component: str, written: str, **cells: str) -> Row:
    return replace(
        row, cells={**row.cells, "component": component, **cells}, alias="" if written == component else written
    )


def _by_coordinates(rows: Sequence[Row], missing: Mapping[int, str], network: Network) -> dict[int, Row]:
    """The `missing` rows that lie at a component. One that another row names, or is nearer to, is not free."""
    if not (locations := {at: location for at in missing if (location := rows[at].location())}):
        return {}
    from turnout.assets.located import nearest_components, tell_of_matches  # Only these studies wait for shapely.

    taken = {(row.text("component"), row.text("action")) for at, row in enumerate(rows) if at not in missing}
    matches = {}
    for at, match in sorted(nearest_components(network, locations).items(), key=lambda pair: pair[1].distance):
        if (key := (match.component, rows[at].text("action"))) not in taken:
            taken.add(key)
            matches[at] = match
    tell_of_matches([(_called(rows[at], missing[at]), match) for at, match in matches.items()])
    return {at: _as(rows[at], match.component, missing[at], station="") for at, match in matches.items()}


def _called(row: Row, written: str) -> str:
    return f'"{written}"' if written else row.place.rpartition(", ")[2]


def with_network_names(table: Path | GivenTable, names: ComponentNames, known: Collection[str]) -> GivenTable:
    """A table `component[,action]` that may call components as the register does. Unknown names stay as they are."""
    rows, components = read_rows(table, ["component"], ["action"]), Names("component", known)
    only_links = components.names <= {link.name for link in names.network.links}
    by_id = names.as_link_ids({row.text("component") for row in rows}, only_links)
    renamed = []
    for row in rows:
        written = row.name("component")
        meant = by_id.get(written) or components.get(written) or names.match(written) or written
        renamed.append((row.place, {"component": meant, "action": row.text("action")}))
    return GivenTable(str(table), renamed)


def _why_unmatched(row: Row, written: str, network: Network) -> str:
    reason = f'no component "{written}".' if written else "the component has no name."
    if (location := row.location()) is None:
        return reason
    if location.in_degrees and not network.crs:
        return f"{reason} Its coordinates do not help, since the network has no place on the globe."
    return f"{reason} None that is without a row lies near its coordinates."


def _report_unmatched(unmatched: Sequence[tuple[Row, str]], names: ComponentNames, skip: bool) -> None:
    count = "1 row matches" if len(unmatched) == 1 else f"{len(unmatched)} rows match"
    if skip:
        left_out = ", ".join(_called(row, text) for row, text in unmatched)
        log.warning("%s no component. Left out, as components.unmatched says: %s.", count, left_out)
        return
    lines = [
        f"{row.place}: {_why_unmatched(row, text, names.network)}"
        + (names.hint(text) if text and index < MOST_SUGGESTIONS else "")
        for index, (row, text) in enumerate(unmatched)
    ]
    remedy = (
        "Say what a name means under components.aliases, as {YOUR NAME: THE NETWORK'S}, or go on without such rows "
        "with `unmatched: skip` under components. `turnout inspect` draws the network with its names."
    )
    if len(lines) == 1:
        raise TurnoutError(f"{lines[0]} {remedy}")
    raise TurnoutError("\n  ".join([f"{count} no component:", *lines]) + f"\n{remedy}")


def read_tables(
    settings: ComponentSettings, columns: Columns, network: Network, station_aliases: Mapping[str, str]
) -> tuple[list[Row], list[Row], list[Row]]:
    """The rows of the components, actions and needs tables, with the components as the network calls them."""
    rows, action_rows = columns.component_rows(settings), columns.action_rows(settings)
    need_rows = read_rows(settings.needs, ["component", "needs"]) if settings.needs else []
    names = ComponentNames(network, settings.aliases, station_aliases)
    listed = Names("component", (row.text("component") for row in rows if row.text("component")))
    if network.kind == NetworkKind.ROUTES:  # Its table may list components that are on no route.
        supports = listed.names
    else:
        supports = {name for row in need_rows if (name := listed.get(row.text("needs")))}
        supports |= {row.text("component") for row in need_rows if not names.match(row.text("component"))}
    rows, action_rows = _under_network_names([rows, action_rows], names, supports, settings.unmatched == "skip")
    rows, action_rows = _once_for_both_directions(rows, network), _once_for_both_directions(action_rows, network)
    _warn_of_shared_names([*rows, *action_rows], network)
    known_supports = Names("support", supports)
    for index, row in enumerate(need_rows):
        keys = (key for key in ("component", "needs") if not known_supports.get(row.text(key)))
        found = {key: names.match(row.text(key)) for key in keys}
        need_rows[index] = replace(row, cells=row.cells | {key: name for key, name in found.items() if name})
    off_the_map = Names("support", set(supports) - network.station_of.keys())
    return _without(network.gone, rows, action_rows, need_rows, off_the_map)


def _without(
    gone: Collection[str], rows: list[Row], action_rows: list[Row], need_rows: list[Row], supports: Names
) -> tuple[list[Row], list[Row], list[Row]]:
    """The tables less what the study has taken out, and less the supports that served nothing else."""
    if not gone:
        return rows, action_rows, need_rows

    def named(row: Row, key: str = "component") -> str:
        return supports.get(row.text(key)) or row.text(key)

    needs = [row for row in need_rows if named(row) not in gone and named(row, "needs") not in gone]
    idle = ({named(row, "needs") for row in need_rows} - {named(row, "needs") for row in needs}) & supports.names
    rows, action_rows = ([row for row in table if named(row) not in gone] for table in (rows, action_rows))
    return _without(idle, rows, action_rows, needs, supports)


def _once_for_both_directions(rows: Sequence[Row], network: Network) -> list[Row]:
    """A link that was made of two opposite rows may have a row for each, if they say the same."""
    paired = {link.name for link in network.links if link.opposite}
    first: dict[tuple[str, str], Row] = {}
    kept = []
    for row in rows:
        name = row.text("component")
        earlier = first.setdefault((name, row.text("action")), row) if name in paired else row
        if earlier is row:
            kept.append(row)
        elif differing := [key for key in row.cells | earlier.cells if row.text(key) != earlier.text(key)]:
            raise row.error(
                f'both directions of "{name}" are one link, but {earlier.place} gives it another {min(differing)}.'
            )
    return kept


def _warn_of_shared_names(rows: Sequence[Row], network: Network) -> None:
    """A bare ID may mean a node or a link. It is clear only in a table that calls some link by its full name."""
    named = dict.fromkeys(row.text("component") for row in rows)
    links = {link.name for link in network.links}
    ids = link_ids(network)
    shared = [name for name in named if name in ids]
    if shared and links.isdisjoint(named):
        caveat(
            log,
            f"The components {listing(shared, 3)} are taken for nodes, though links have these names too. "
            f'For a link, write "{ids[shared[0]]}".',
        )
