"""The sheets' words: how much a component matters, its evidence, its traffic, and its options."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from functools import cached_property

from turnout.assets.components import Component
from turnout.assets.register import ComponentNames
from turnout.network.graph import WHOLE, Medium
from turnout.report.component_sheets.sheet import ComponentSheet, Part
from turnout.report.options import break_even_basis
from turnout.report.results import Results, Row
from turnout.report.words import SPACE, Noun, amount, capitalised, joined, percent, price

SHEET_TABLES = (
    *("services", "importance", "single_failures", "switch_traffic"),
    *("failure_estimates", "station_faults", "options", "plan_summary", "programme"),
)
"""The result tables that the sheets read, where the study has them."""
MOST_SERVICES = 20  # Rows of a list of services. The rest are summed in one more.
MOST_NAMED = 4  # Services that are named for one way over a switch.
WHY_IN_PROGRAMME = {"pays": "it pays", "deadline": "its age or its deadline requires it", "decided": "it is decided"}
SERVICE, FAULT = Noun("service", "services"), Noun("fault", "faults")


def other_names(results: Results) -> dict[str, list[str]]:
    """By the name of each component and switch: what the register, the study's aliases and the map call it."""
    network, study = results.network, results.study
    if network is None or study.traffic is None:
        return {}
    names: dict[str, list[str]] = {name: [] for name in network.switches}
    names |= {one.name: [one.alias] for one in results.components}
    known = ComponentNames(network, study.components.aliases, study.traffic.aliases)
    further = [(known.given(alias), alias) for alias in study.components.aliases]
    further += [(node.name, node.map_id) for node in network.nodes]
    further += [(link.name, link.opposite) for link in network.links]
    for name, other in further:
        if name in names:
            names[name].append(other)
    return {name: [one for one in dict.fromkeys(others) if one not in ("", name)] for name, others in names.items()}


class SheetWriter:
    """Writes the sheet of any component, and of any switch that cannot fail. Amounts are for a year."""

    def __init__(self, results: Results) -> None:
        self.results, self.names = results, other_names(results)
        self.components = {one.name: one for one in results.components}
        self.per_year = results.study.periods_a_year
        self.volumes = {row["service"]: row["volume"] for row in results.rows("services")}
        self.importance, self.failures, self.estimates = (
            {row["component"]: row for row in results.rows(table)}
            for table in ("importance", "single_failures", "failure_estimates")
        )
        self.station_faults = {row["station"]: row for row in results.rows("station_faults")}
        self.passes, self.options, self.programme = (
            _by_component(results.rows(table)) for table in ("switch_traffic", "options", "programme")
        )

    def all(self) -> list[ComponentSheet]:
        """First those that matter most, which is the order in which a search offers them."""
        return [
            self.sheet(name) for name in sorted(self.names, key=lambda name: self._ranks.get(name, len(self.names)))
        ]

    def sheet(self, name: str) -> ComponentSheet:
        if (one := self.components.get(name)) is None:
            sound = ["It never fails in this study, which gives it no failure probability."]
            parts = [Part("In short", sound), *self._traffic(name)]
        else:
            parts = [
                Part("In short", [*self._standing(one), *self._weight(one)]),
                Part("Evidence", [*self._failure_figures(one), *self._sources(one), *self._supports(one)]),
                *self._traffic(name),
                *self._if_it_fails(one),
                *self._options(one),
            ]
        return ComponentSheet(name, self.names[name], self._about(name), parts)

    def _about(self, name: str) -> str:
        results, network = self.results, self.results.network
        assert network is not None
        station = self.components[name].station if name in self.components else network.station_of[name]
        text = capitalised(results.kinds[name].one if name in results.kinds else "switch")
        text += f" in {station}" * (station != WHOLE) + (
            f": {results.places[name]}." if name in results.places else "."
        )
        others = [other for other in self.names[name] if not name.endswith(f" {other}")]
        return text + (f" Also called {joined(others)}." if others else "")

    def _standing(self, one: Component) -> Iterator[str]:
        options = self.options.get(one.name)
        if "programme" in self.results.tables and one.actions:
            yield from self._in_programme(one)
        elif not options:
            yield "No action is on offer for it."
        elif (first := options[0])["in_plan"]:
            cost = self._cost(first[name] for name in self.results.study.resources)
            saves = self.results.yearly(first["saves"])
            yield f'In {self._plan}: "{first["action"]}", for {cost}, saves {saves}. {first["reason"]}'
        else:
            best = max(options, key=lambda row: (row["break_even_price"] or 0) / (row[self._money] or 1e-300))
            which = f' The nearest to it is "{best["action"]}".' if len(options) > 1 and best["saves"] > 0 else ""
            yield f"Not in {self._plan}.{which} {best['reason']}"

    def _in_programme(self, one: Component) -> Iterator[str]:
        money = self.results.money
        for row in self.programme.get(one.name, ()):
            yield (
                f'In the programme for {row["year"]}: "{row["action"]}", for {money(row["cost"], price)}, since '
                f"{WHY_IN_PROGRAMME[row['reason']]}. Its net benefit is {money(row['net_benefit'])}."
            )
        if one.name not in self.programme:
            offered = joined([f'"{action.name}" for {self._cost(action.cost)}' for action in one.actions])
            yield (
                "Not in the programme: the search found no year in which work here would "
                f"lower the total cost within the budgets. On offer: {offered}."
            )

    def _cost(self, amounts: Iterable[float | Decimal]) -> str:
        pairs = zip(self.results.study.resources, amounts, strict=True)
        return " and ".join(self.results.spent(name, float(one)) for name, one in pairs)

    def _weight(self, one: Component) -> Iterator[str]:
        if (row := self.importance.get(one.name)) is None:
            return
        if row["criticality"] > 0:
            yield (
                f"If it never failed, the loss would fall by {percent(row['criticality'])}, or "
                f"{self.results.yearly(row['criticality'] * self._loss)}. "
                f"That ranks {self._ranks[one.name]:,} of {len(self.importance):,}."
            )
        else:
            yield f"Its importance is 0, since {self._why_unimportant(one)}"

    def _why_unimportant(self, one: Component) -> str:
        hit = self.failures[one.name]
        if not any(one.probabilities):
            return "its failure probability is 0."
        if len(hit["blocked"]):
            return "the services that need it have no volume, or are always stopped by something else."
        if len(hit.get("diverted", ())):
            return (
                "every service that passes it has another route that cannot fail with it, and a diversion costs "
                "nothing in this study. traffic.diversion, or delays, gives it a cost."
            )
        return (
            "no service depends on it: it is on none of their routes, or only on routes that they never need. "
            "However often it fails, only the study's traffic counts."
        )

    def _failure_figures(self, one: Component) -> Iterator[str]:
        conditions = self.results.inventory.conditions
        down = f"It is down {percent(one.failure_probability)} of the time"
        others = [f"{percent(q)} under “{it.name}”" for it, q in zip(conditions, one.probabilities, strict=True)][1:]
        yield f"{down} in normal conditions, and {joined(others)}." if others else f"{down}."
        if one.failure_frequency is not None:
            repair = f", and a repair takes {amount(one.repair_hours)}{SPACE}h" if one.repair_hours else ""
            yield f"It has {FAULT.counted(one.failure_frequency)} a year{repair}."
        if one.installed is not None:
            growth = f", and its faults grow by {percent(one.ageing)} with each year of age" if one.ageing else ""
            yield f"It was installed in {int(one.installed)}{growth}."

    def _sources(self, one: Component) -> Iterator[str]:
        settings = self.results.study.components
        if (row := self.estimates.get(one.name)) and settings.records:
            yield (
                f"The fault log has {FAULT.counted(row['failures'])} on it from {settings.records.start} to "
                f"{settings.records.end}. With those of its class, “{row['class']}”, that gives "
                f"{amount(row['failure_frequency'])} a year (90 % interval: {amount(row['frequency_low'])} to "
                f"{amount(row['frequency_high'])})."
            )
            if one.installed and settings.records.start and one.installed > settings.records.start.year:
                yield f"It counts only since its installation: for {amount(row['years_observed'])} of those years."
            if row.get("ageing"):
                yield f"That is in the log's last year. Its faults grow by {percent(row['ageing'])} a year."
        elif one.recorded and (row := self.station_faults.get(one.station)):
            yield (
                f"The trains' delay causes put {FAULT.counted(row['faults'])} in {one.station}, on no particular "
                f"switch. That gives each {percent(row['failure_probability'])} (90 % interval: "
                f"{percent(row['probability_low'])} to {percent(row['probability_high'])})."
            )
        if one.source:
            yield f"The figure in use is from {one.source}{', which overrides the records' * one.recorded}."
        elif not one.estimated:
            typical = ": a typical one from publications" if settings.typical else ""
            yield f"The figure is the study's default{typical}. Nothing is known of this one in particular."

    def _supports(self, one: Component) -> Iterator[str]:
        if needed := self.results.inventory.needs.get(one.name):
            yield f"It also stops when any of these fails: {joined(needed)}."
        if served := self._served.get(one.name):
            yield f"These stop when it fails: {joined(served)}."

    def _traffic(self, name: str) -> Iterator[Part]:
        if name not in self._switches or "switch_traffic" not in self.results.tables:
            return
        ways = sorted(self.passes.get(name, ()), key=lambda way: -way["volume"])
        if not ways:
            yield Part("Who passes it", ["It is on no service's usual route."])
            return
        rows = [
            [
                way["direction"],
                way["from_node"] or "(starts)",
                way["to_node"] or "(ends)",
                "diverging" if way["diverges"] else "straight",
                amount(way["per_day"]),
                joined(sorted(way["services"], key=lambda service: -self.volumes[service]), MOST_NAMED),
            ]
            for way in ways
        ]
        total = self.results.yearly_volume(sum(way["volume"] for way in ways))
        header = ["Direction", "From", "To", "Move", "A day", "Services"]
        yield Part("Who passes it", [f"On usual routes: {total}."], header, rows, numeric=[4])

    def _if_it_fails(self, one: Component) -> Iterator[Part]:
        if (hit := self.failures.get(one.name)) is None:
            return
        lines, rows = [], []
        stopped = "Cut off" if self.results.medium == Medium.PIPES else "Blocked, with no other route"
        for outcome, label in (("blocked", stopped), ("diverted", "Diverted to another route")):
            if outcome in hit:
                services, volume = hit[outcome], self.results.yearly_volume(hit[f"{outcome}_volume"])
                lines.append(
                    f"{label}: {f'{SERVICE.counted(len(services))}, with {volume}' if len(services) else 'none'}."
                )
                rows += self._service_rows(services, outcome)
        costs_alone = len(hit["blocked"]) or (rows and self.results.study.has_usual_routes)
        if not costs_alone and self.importance[one.name]["birnbaum"] > 0:
            lines.append("So it causes a loss only while something else is down too, as when it is on the way round.")
        yield Part(
            "If it alone fails", lines, ["Service", "Outcome", "Volume"] if rows else [], rows, [2] if rows else []
        )

    def _service_rows(self, services: Sequence[str], outcome: str) -> list[list[str]]:
        rows = [[name, outcome, self._yearly_volumes[name]] for name in services[:MOST_SERVICES]]
        if len(rest := services[MOST_SERVICES:]):
            volume = sum(map(self.volumes.__getitem__, rest)) * self.per_year
            rows.append([f"{len(rest):,} more, in the table single_failures", outcome, amount(volume)])
        return rows

    def _options(self, one: Component) -> Iterator[Part]:
        if not (options := self.options.get(one.name)):
            return
        results, resources = self.results, self.results.study.resources
        rows = [
            [
                row["action"],
                "yes" if row["in_plan"] else "no",
                *(price(row[name]) for name in resources),
                amount(row["saves"] * self.per_year),
                "undefined" if (even := row["break_even_price"]) != even else results.spent(self._money, even, amount),
            ]
            for row in options
        ]
        header = ["Action", "In the plan", *map(capitalised, resources), "Saves", "Breaks even at"]
        numeric = list(range(2, len(header)))
        if len(options) > 1:  # A lone action's reason stands at the head of the sheet.
            header.append("Why")
            rows = [[*cells, row["reason"]] for cells, row in zip(rows, options, strict=True)]
        lines = [self._on_options]
        if setup := options[0]["setup_cost"]:
            lines.append(f"It alone would bear its station's set-up of {results.spent(self._money, setup)}.")
        yield Part("Options", lines, header, rows, numeric)

    @cached_property
    def _on_options(self) -> str:
        return (
            f"Savings are in {self.results.yearly_unit}, beside the rest of the plan. {break_even_basis(self.results)}"
        )

    @cached_property
    def _money(self) -> str:
        valuation = self.results.study.valuation
        return valuation.resource if valuation else self.results.study.resources[0]

    @cached_property
    def _plan(self) -> str:
        return self.results.plan_name

    @cached_property
    def _loss(self) -> float:
        return self.results.loss

    @cached_property
    def _yearly_volumes(self) -> dict[str, str]:
        return {name: amount(volume * self.per_year) for name, volume in self.volumes.items()}

    @cached_property
    def _switches(self) -> frozenset[str]:
        return frozenset(self.results.network.switches if self.results.network else ())

    @cached_property
    def _ranks(self) -> dict[str, int]:
        """By criticality. Those that differ only by rounding share a rank."""
        if "importance" not in self.results.tables:
            return {}
        values = self.results.tables["importance"].set_index("component").criticality.fillna(0).astype("float32")
        return dict(values.rank(method="min", ascending=False).astype(int).items())

    @cached_property
    def _served(self) -> dict[str, list[str]]:
        served = defaultdict(list)
        for name, needed in self.results.inventory.needs.items():
            for support in needed:
                served[support].append(name)
        return served


def _by_component(rows: Sequence[Row]) -> dict[str, list[Row]]:
    found = defaultdict(list)
    for row in rows:
        found[row["component"]].append(row)
    return found
