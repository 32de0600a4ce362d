"""The sections on what the results rest on: what was left out, what is assumed, and whose data they are."""

from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from importlib import metadata
from itertools import compress
from operator import lt

from turnout.network.graph import STOP_REACH, WHOLE, Medium, Network, NetworkKind
from turnout.report import delays, money
from turnout.report.kinds import ONLY_CONNECTION
from turnout.report.page.blocks import Block, Points, Section, table
from turnout.report.programme.words import Narrator
from turnout.report.results import Results
from turnout.report.words import Noun, exact, joined, percent, price, span
from turnout.study.network import NetworkSettings
from turnout.study.operation import Operation
from turnout.study.traffic import RAIL_ROUTE_TYPES, Gtfs, TrafficSettings


def left_out(results: Results) -> Section:
    """The trains that do not count, where the area ends, and the run's warnings."""
    blocks: list[Block] = []
    if "runs" in results.tables:
        runs = results.tables["runs"]
        reasons = runs.groupby("left_out", as_index=False).trains.sum()
        read, dropped = runs.trains.sum(), reasons.trains.sum()
        blocks += [
            f"Of {read:,} trains read, {read - dropped:,} count and {dropped:,} ({percent(dropped / read)}) are left "
            "out. The table “trains” gives the fate of each.",
            *table(results, "Trains left out", "runs", "left_out trains",
                   reasons.sort_values("trains", ascending=False, kind="stable"), left_out="Reason"),
            *table(results, "Where timetables and tracks disagree, or trains reverse", "diagnostics",
                   "kind station origin destination trains", folded=True),
        ]  # fmt: skip
    if results.network and (outside := sorted(results.network.nearby - results.network.inside - {WHOLE})):
        blocks.append(f"The study area ends at {joined(outside, 30)}. Nothing there or beyond can fail.")
    if results.warnings:
        blocks += [
            f"The run gave {Noun('warning', 'warnings').counted(len(results.warnings))}, each after its job's name:",
            Points([f"{job}: {warning}" for job, warning in results.warnings]),
        ]
    else:
        blocks.append("The run gave no warnings.")
    return Section("left-out", "Left out", blocks)


def assumptions(results: Results) -> Section:
    """The model and the study's settings, in sentences."""
    return Section("assumptions", "Assumptions", [Points(assumed(results))])


def assumed(results: Results) -> list[str]:
    study, items = results.study, list[str]()
    if study.programme:
        items += Narrator(results).assumptions()
    if study.network and study.traffic:
        items += [*_failures(results), *_routes(results, study.network), *_traffic(results, study.traffic)]
    if "frontier" in results.tables:
        items += _actions(results)
    items += money.assumption(results)
    if study.operation:
        items += _operation(study.operation)
    return items


def credits(results: Results) -> Section:
    """Whose data these are, and where the files behind the page lie."""
    made = (
        f"Made with Turnout {metadata.version('turnout')}. The tables named on this page lie in the folder “tables” "
        "beside it, and the main ones also in report.xlsx and the folder “csv”. manifest.json holds the whole study, "
        "and the checksum of every input and result."
    )
    return Section("credits", "Credits", [f"{results.footnote or 'The study names no source for its data'}.", made])


def _failures(results: Results) -> Iterator[str]:
    inventory = results.inventory
    if results.components:
        chances = span((component.failure_probability for component in results.components), percent)
        source = "estimated from records (see Evidence)" if inventory.estimates.components else "the study's input"
        yield (
            f"{results.counted(results.kinds)} can fail, with a probability of {chances}"
            f"{' under normal conditions' if results.has_conditions else ''}. These probabilities are {source}. "
            "Nothing else fails."
        )
        yield _dependence(results)
    for number, condition in enumerate(inventory.conditions[1:] if results.components else (), 1):
        chances = span((component.probabilities[number] for component in results.components), percent)
        yield (
            f"{percent(condition.share)} of the traffic meets the condition “{condition.name}”, under which the "
            f"probability is {chances}."
        )
    if inventory.delays:
        yield from (*delays.assumptions(results), *_usual_route(results), delays.NO_QUEUES)
        return
    if inventory.diversion:
        yield (
            f"Traffic is lost if no feasible route works. It loses {percent(inventory.diversion)} of its value if it "
            "must leave its usual route, however long the way round is."
        )
        yield from _usual_route(results)
    elif results.medium == Medium.PIPES:
        yield "A junction gets all its demand if a route from the supply works, and none otherwise."
    else:
        yield "Traffic gets through if a feasible route works, and is lost otherwise."
    yield ONLY_CONNECTION.get(
        results.medium, "The length of delays, congestion and the time that repairs take are not modelled."
    )


def _usual_route(results: Results) -> Iterator[str]:
    network, traffic = results.network, results.study.traffic
    if network is None or traffic is None:
        return
    if network.kind == NetworkKind.ROUTES:
        yield "The usual route has the fewest components, and of those it is the first listed."
        return
    if network.is_railway:
        rule = "is the shortest that keeps straight on at switches where it can"
        if any(link.ways for link in network.local_links):
            rule += ", follows the map's directions, and keeps off service tracks and lines for other traffic"
    elif all(link.length is not None for link in network.local_links):
        rule = "is the shortest"
    else:
        rule = "has the fewest links"
    if traffic.keep_to:
        yield (
            f"On double track, the usual route keeps to the {traffic.keep_to} as far as it can, as read from the "
            f"tracks' geometry where no direction is stated. Otherwise, it {rule}."
        )
    elif results.medium != Medium.UNSTATED:
        yield f"The usual route {rule}."
    else:
        yield f"The usual route {rule}. It is the same in both directions, so on double track they share one line."
    if "flow_curve" in results.tables:
        yield "A service with a flow has no usual route, and loses nothing by diversions."


def _dependence(results: Results) -> str:
    if not results.has_conditions and not results.inventory.needs:
        return "Failures are independent of each other."
    ties = []
    if results.has_conditions:
        ties.append("A condition holds for the whole network at once, and every result is the mean over conditions.")
    if results.inventory.needs:
        ties.append("What needs a support is down whenever that support is.")
    return " ".join([*ties, "Apart from that, failures are independent of each other."])


def _roads_or_pipes(network: Network, settings: NetworkSettings) -> Iterator[str]:
    one_way = f"{sum(link.directed for link in network.links):,} of the {len(network.links):,}"
    if network.medium == Medium.ROADS:
        yield f"The two directions of a road fail together. One-way: {one_way} roads. No turn is barred."
        if network.impassable:
            yield f"No route passes through a zone. The network has {len(network.impassable):,}."
    else:
        closed = "are taken out" if settings.closed_links == "out" else "count as open"
        yield f"Pumps, check valves, and PRVs and PSVs that are not fixed open are one-way: {one_way} links."
        yield f"Links that the file marks as closed {closed}. Controls are not applied."
        yield f"Supply is any of {joined(list(network.landmarks), 30) or 'no nodes'}, and none runs empty."
        yield "A burst closes only its own pipe."


def _routes(results: Results, network: NetworkSettings) -> Iterator[str]:
    if network.routes:
        yield f"The only routes are those in {network.routes.name}."
    elif results.network and results.medium != Medium.UNSTATED:
        yield from _roads_or_pipes(results.network, network)
    elif results.network and (stated := results.network.stated_moves):
        rest = f" Elsewhere a route turns by at most {exact(network.turn_limit)} degrees, where angles are known."
        yield "A train takes only the moves that the track model states." + rest * any(
            name not in stated for name in results.network.switches
        )
    elif results.network and any(node.x is not None for node in results.network.nodes):
        yield f"A route turns by at most {exact(network.turn_limit)} degrees at a node."
    detour = results.network.max_detour if results.network else None
    limited = "A leg's route" if detour is None else "A whole run"
    if network.max_route_length:
        yield f"{limited} is at most {exact(network.max_route_length)} long."
    if network.max_route_nodes:
        yield f"{limited} has at most {network.max_route_nodes} nodes."
    if network.closed_tracks:
        closed = joined([" to ".join(track) for track in network.closed_tracks], 30)
        yield f"These {'tracks' if results.medium == Medium.UNSTATED else 'links'} are closed: {closed}."
    for name, nodes in (network.terminals or {}).items():
        yield f"The terminal {name} is reached at any of {joined(list(nodes), 30)}."
    if detour is not None:
        has_layouts = results.network is not None and results.network.kind == NetworkKind.LAYOUTS
        length = f"{exact(detour)} {'metres' if has_layouts else 'units of length'}"
        yield (
            f"Between one stop and the next, a service may use every {'track' if has_layouts else 'link'} of a route "
            f"that is at most {length} longer than its shortest. "
            + ("Station borders play no part in that." if results.has_stations else "")
        ).strip()
    if not results.has_stations:
        return
    if detour is None and not network.routes:
        yield "A service keeps to its own run of stations, and takes no way round through others."
    if results.multiplies_legs:
        yield (
            "A service's reliability is the product of those of its legs, one in each station (Pelo's method). That "
            "lets a train change track between stations, so it is too high where several tracks join them."
        )
    else:
        yield (
            "A service's reliability is that of its whole run: it enters each station by the track on which it left "
            "the last."
        )


def _traffic(results: Results, traffic: TrafficSettings) -> Iterator[str]:
    if trains := traffic.digitraffic:
        kinds = f" in the categories {joined(trains.categories, 30)}" if trains.categories else ""
        partly = "only where they ran" if trains.cancelled_rows == "drop" else "along their whole timetables"
        yield (
            f"The traffic is that of the trains{kinds} from {trains.start} to {trains.end}. Cancelled trains do not "
            f"count, and partly cancelled ones count {partly}."
        )
        if skipped := [str(day) for day in sorted(set(trains.skip))]:
            yield f"The study skips {joined(skipped, 30)}, which leaves {trains.day_count} of the period's days."
    elif traffic.gtfs:
        yield from _feed(traffic, traffic.gtfs)
    elif traffic.epanet:
        yield f"The demands are those of {traffic.epanet.name}, each times the mean of its pattern, in {results.unit}."
    elif traffic.tntp:
        yield f"The traffic is that of {traffic.tntp.name}, in {results.unit}. Trips within a zone are left out."
    elif traffic.table:
        yield f"The traffic is that of {traffic.table.name}, in {results.unit}."
    if results.network and results.network.kind == NetworkKind.LAYOUTS and (traffic.file or traffic.digitraffic):
        need = "the switch at which it enters or leaves" if traffic.ends == "entry" else "nothing there"
        yield f"A train{' of the table' if traffic.gtfs else ''} that starts or ends in a station needs {need}."


def _feed(traffic: TrafficSettings, feed: Gtfs) -> Iterator[str]:
    whose = f" of {joined(feed.agencies, 30)}" if feed.agencies else ""
    if set(feed.route_types) != set(RAIL_ROUTE_TYPES):
        whose += f" of route type {joined([*map(str, feed.route_types)], 30)}"
    yield (
        f"The traffic is that of the trains{whose} from {feed.start} to {feed.end}, as the feed “{feed.file.name}” "
        f"plans them. A train counts if it calls within {STOP_REACH:g} metres of a track. It runs to a track beside "
        "each stop, and reverses there if it has no short way on."
    )
    yield (
        "A feed does not name the lines that its trains take, so the terminals by which they enter and leave are "
        "inferred. Trains that cross the area without calling are not counted, and their number is an estimate."
    )
    if traffic.table is None:
        yield "A feed has no freight, empty stock or shunting, so switches that only those use seem worth nothing."
    elif "per" in traffic.model_fields_set:
        yield f"The traffic of {traffic.table.name} is added, scaled from one {traffic.per} to those days."
    else:
        yield f"The traffic of {traffic.table.name} is added. Its volumes are taken to be for those same days."


def _prices(results: Results, costs: Sequence[Sequence[Decimal]]) -> str:
    """The range of each resource's amounts."""
    ranges = []
    for name, amounts in zip(results.study.resources, zip(*costs, strict=True), strict=True):
        before, after = results.marks(name)
        ranges.append(before + span(map(float, amounts), price).replace(" to ", f" to {before}") + after)
    return " and ".join(ranges)


def _actions(results: Results) -> Iterator[str]:
    actions = [action for component in results.components for action in component.actions]
    if actions:
        after = span((action.reinforced_probability for action in actions), percent)
        costs = _prices(results, [action.cost for action in actions])
        normal = " under normal conditions" if results.has_conditions else ""
        yield (
            f"The study offers {Noun('action', 'actions').counted(len(actions))}. Each leaves a failure probability "
            f"of {after}{normal}, for a price of {costs}. Prices add up, and each {results.noun.one} "
            "takes at most one action."
        )
    if results.has_conditions:
        conditions = [condition.name for condition in results.inventory.conditions]
        helping = Counter(
            tuple(compress(conditions, map(lt, action.probabilities, one.probabilities)))
            for one in results.components
            for action in one.actions
        )
        for names, count in sorted(helping.items()):
            if 0 < len(names) < len(conditions):
                yield (
                    f"{Noun('action helps', 'actions help').counted(count)} only under the "
                    f"condition{'s' if len(names) > 1 else ''} {joined([f'“{name}”' for name in names])}."
                )
    if setups := [cost for cost in results.inventory.setups.values() if any(cost)]:
        costs = _prices(results, setups)
        yield (
            f"{Noun('station has', 'stations have').counted(len(setups))} a set-up cost of {costs}, which is paid once "
            "if any action is taken there."
        )
    if results.study.portfolio.method == "exact":
        yield "The method searches all portfolios, as far as its work limit allows."
    else:
        yield "The method is hierarchical: it combines only portfolios that are efficient within their own stations."


def _operation(operation: Operation) -> Iterator[str]:
    if operation.runs:
        yield f"The operation's runs are those in {operation.runs.table.name}, taken as independent of each other."
    else:
        yield (
            f"The operation has {Noun('activity', 'activities').counted(len(operation.activities))}, and is simulated "
            f"{operation.rounds:,} times with the seed {operation.seed}. Durations and events are the study's input."
        )
        if operation.capacities:
            yield f"Activities take their resources in a fixed order ({operation.priority}), whatever happens."
    yield "The confidence intervals cover only the chance in the rounds, not errors in the input."
