"""The sections on what the analyses found."""

from typing import Any

from turnout.network.graph import Medium
from turnout.report import estimates
from turnout.report.causes import by_condition, by_outcome, by_support
from turnout.report.delays import class_label
from turnout.report.money import terms
from turnout.report.page.blocks import Block, Section, figure, table
from turnout.report.results import Results
from turnout.report.words import percent

MEASURES = "criticality birnbaum raw rrw cut_set_fussell_vesely"


def money(results: Results) -> Section:
    """The net benefit of each point of the frontier."""
    valuation = results.study.valuation
    if valuation is None or "frontier" not in results.tables:
        return Section("money", "Money", [])
    loss = results.loss
    drawn = ["gain_intervals"] if "gain_intervals" in results.tables else []
    keys = [*results.study.resources, "net_benefit", "benefit", "benefit_cost_ratio", "payback_years", "gain"]
    blocks: list[Block] = [
        f"As things are, the expected loss costs {results.money(loss * valuation.yearly)} a year, or "
        f"{results.money(loss * valuation.present)} {terms(valuation)}. No plan can bring more than that.",
        *figure(results, "net_benefit", "frontier", *drawn),
        *table(results, "What each budget brings", "frontier", [*keys, "components"], folded=True),
    ]
    return Section("money", "Money", blocks)


def improvement(results: Results) -> Section:
    """The rules of thumb beside the best plan, step by step."""
    blocks: list[Block] = []
    keys = "cost_curve strategy step reliability loss cost efficiency components proven"
    labels: dict[str, Any] = {"components": "Improved so far", "loss": "Behind the best by"}
    if steps := table(results, "Each strategy, step by step", "improvement", keys, **labels):
        blocks = [
            "Each rule of thumb picks one component a step. Beside them is the best plan for as many steps.",
            *figure(results, "improvement"),
            *figure(results, "improvement_efficiency", "improvement"),
            *steps,
        ]
    return Section("improvement", "Improvement", blocks)


def flows(results: Results) -> Section:
    """Reliability against demand, and each service's excess capacity."""
    demands, curve = "service flow capacity threshold excess_capacity", "service flow reliability"
    if estimates.estimated_curves(results):
        demands, curve = f"{demands} exact threshold_low threshold_high", f"{curve} reliability_low reliability_high"
    blocks = [
        *figure(results, "flow_curve", "flow_curve", "flow_thresholds"),
        *table(results, "Demands", "flow_thresholds", demands),
        *table(results, "Reliability for each flow", "flow_curve", curve, folded=True),
    ]
    return Section("flows", "Flows", blocks)


def causes(results: Results) -> Section:
    """The loss by condition, as blocked or diverted, and by support."""
    tables = [name for name in ("conditions", "diversions", "supports") if name in results.tables]
    tables += [name for name in ("class_delays", "station_delays") if name in results.tables]
    if not tables:
        return Section("causes", "Causes", [])
    losses = "loss loss_share loss_after loss_share_after"
    plan = f" “The plan” is {results.plan_name}, wherever the slider stands." if "plan" in results.tables else ""
    blocks: list[Block] = [
        f"Where the expected loss comes from, in {results.loss_unit}.{plan}",
        *figure(results, "causes", *tables),
        *_delays(results),
        by_condition(results),
        *table(results, "The loss by condition", "conditions", f"condition share {losses}",
               share="Share of the traffic"),
        by_outcome(results) if "diversions" in tables else "",
        *table(results, "Blocked or only diverted", "diversions",
               "outcome volume loss loss_share volume_after loss_after loss_share_after"),
        by_support(results),
        *table(results, "What would be saved if a support never failed. These losses need not add up", "supports",
               f"support {losses} station serves"),
    ]  # fmt: skip
    return Section("causes", "Causes", [block for block in blocks if block])


def _delays(results: Results) -> list[Block]:
    if "class_delays" not in results.tables:
        return []
    measures = "delay_minutes cancelled delay_cost delay_minutes_after cancelled_after delay_cost_after"
    classes = results.tables["class_delays"]
    by_station = "Delays by the station of the fault. One that needs two faults counts for both"
    return [
        *table(results, "Delays by class of traffic", "class_delays", f"class volume {measures}",
               classes.assign(**{"class": classes["class"].map(class_label)})),
        *(table(results, by_station, "station_delays", f"station {measures}") if results.has_stations else []),
        *table(results, f"What would be saved if a {results.noun.one} never failed", "component_delays",
               f"component station {measures}", folded=True),
    ]  # fmt: skip


def importance(results: Results) -> Section:
    """The components by their importance, and the minimal cut sets."""
    if "importance" not in results.tables:
        return Section("importance", "Importance", [])
    ranked = results.tables["importance"].sort_values("criticality", ascending=False, kind="stable")
    if len(set(results.kinds.values())) > 1:
        ranked = ranked.assign(kind=[results.kinds[name].one for name in ranked.component])
    blocks: list[Block] = [
        f"How much each {results.noun.one} matters as things are, before any reinforcement. "
        f"The risk is the expected loss, in {results.loss_unit}.",
        *table(results, f"All {results.noun.many} that can fail", "importance",
               f"component place station kind {MEASURES} failure_probability", ranked),
        *_on_fussell_vesely(results),
    ]  # fmt: skip
    if "frontier" not in results.tables:
        title = "For each service, whose risk is its probability of failing"
        if any(results.tables.get("service_importance", {}).get("cut_short", ())):
            title += ". Cut short: only the services that lose most"
        blocks += table(results, title, "service_importance", f"service component {MEASURES}", folded=True)
    title, keys = _cut_set_title(results), "components order probability volume"
    blocks += table(results, title, "cut_sets", keys, folded=True, order="Size", volume="Volume stopped")
    return Section("importance", "Importance", blocks)


def _on_fussell_vesely(results: Results) -> list[Block]:
    table = results.tables["importance"]
    missing = (table["cut_set_fussell_vesely"].isna() & table["criticality"].notna()).sum()
    if not missing:
        return []
    return [
        f"The cut-set Fussell-Vesely value is too hard to compute for {missing:,} of the {len(table):,} "
        f"{results.noun.many}. Criticality is a lower bound on it, and the plan does not use it."
    ]


def _cut_set_title(results: Results) -> str:
    wanted, cuts = results.study.cut_sets.max_order, results.tables.get("cut_sets")
    title = f"Minimal cut sets of up to {wanted}: what stops a service by failing together"
    if cuts is None or cuts.empty or (complete := cuts["complete_to_order"].iloc[0]) == wanted:
        return title
    return f"{title}. Cut short: " + (f"only those of up to {complete}" if complete else "only the likeliest")


def traffic(results: Results) -> Section:
    """The services and their legs, with volumes and reliabilities."""
    if "services" not in results.tables:
        return Section("traffic", "Traffic", [])
    losses = ["class", "delay_minutes", "cancelled", "delay_cost"] if results.study.delays else ["lost_volume"]
    services = results.tables["services"].sort_values(losses[-1], ascending=False, kind="stable")
    reverses = "reverses" if results.medium == Medium.UNSTATED else ""
    legs = {Medium.ROADS: "Trips", Medium.PIPES: "Customers"}.get(results.medium, "Legs")
    explained = estimates.explained(results)
    exact, interval = ("exact", "reliability_low reliability_high") if explained else ("", "")
    service_keys = (
        f"service alias volume reliability {exact} {interval} undisturbed {' '.join(losses)} failure_frequency"
    )
    leg_keys = f"station origin destination {reverses} volume routes reliability {exact}"
    legs_title = "Legs: each passage through a station" if results.has_stations else f"{legs} and their routes"
    blocks: list[Block] = [
        f"Volumes are in {results.unit}, and losses in {results.loss_unit}. All is before any reinforcement.",
        *explained,
        *table(results, "Services", "services", service_keys, services),
        *table(results, legs_title, "legs", leg_keys, folded=True),
        *_usual_routes(results),
    ]
    return Section("traffic", "Demand" if results.medium == Medium.PIPES else "Traffic", blocks)


def _usual_routes(results: Results) -> list[Block]:
    if not (results.network and results.network.is_railway):
        return []
    keys = "service kind volume length against_direction on_wrong_side on_service_tracks switches diverging"
    return table(results, "Usual routes, in metres", "usual_routes", keys, folded=True)


def schedule(results: Results) -> Section:
    """The risk of being late, and the events and activities behind it."""
    if not (operation := results.study.operation):
        return Section("schedule", "Schedule", [])
    events = "event probability criticality criticality_low criticality_high risk_true risk_false raw rrw note"
    blocks = [
        *figure(results, "schedule_completion", "schedule_distribution", "schedule_risk"),
        f"Times are in {operation.unit}. Low and high bound a {percent(operation.confidence)} confidence interval.",
        *table(results, "The risk of being late", "schedule_risk",
               "milestone deadline risk risk_low risk_high mean p50 p95 note"),
        *figure(results, "schedule_importance"),
        *table(results, "Events", "schedule_importance", events),
        *figure(results, "schedule_milestones", "schedule_distribution", "schedule_risk"),
        *table(results, "Events, for each milestone", "schedule_milestone_importance", f"milestone {events}",
               folded=True),
        *figure(results, "schedule_activities"),
        *table(results, "Activities", "schedule_activities",
               "activity uses expected_duration mean_start mean_end critical critical_when_late", folded=True),
    ]  # fmt: skip
    return Section("schedule", "Schedule", blocks)
