"""How each column of a result table is headed, written and explained, on the page and in the workbook."""

from dataclasses import dataclass, replace
from typing import Literal

from turnout.report.results import Results
from turnout.report.words import capitalised

Kind = Literal["text", "flag", "exact", "cost", "amount", "share", "ratio", "year"]


@dataclass(frozen=True)
class Column:
    """A column's heading, how its cells are written, and what it means."""

    key: str
    label: str
    kind: Kind
    meaning: str = ""
    missing: str = "undefined"
    """What an empty cell says."""
    gloss: str = ""
    """A few plain words under a heading that is a term of art."""


_KINDS: dict[Kind, str] = {
    "text": "station service origin destination action milestone event kind activity uses note cost_curve strategy "
    "component components actions parameter portfolio status left_out method unit condition support "
    "place direction from_node to_node services outcome serves stations class estimator half row alias reason",
    "flag": "in_use diverges same_as_return exact proven in_plan reverses nominal_best decided illustrative",
    "cost": "cost spent budget step_cost",
    "exact": "deadline flow step order trains multi_track_crossings point leg",
    "share": "failure_probability reinforced_probability probability reliability criticality core_index share "
    "end_to_end risk risk_true risk_false risk_base critical critical_when_late cut_set_fussell_vesely overstated "
    "standard_error reliability_criticality improvement_criticality mean_criticality change confidence undisturbed "
    "loss_share loss_share_after chance_of_paying predicted_long_share observed_long_share ageing "
    "fitted_ageing",
    "ratio": "raw rrw",
    "year": "installed",
}
_KIND_OF = {key: kind for kind, keys in _KINDS.items() for key in keys.split()}
_HEADINGS = {
    "raw": ("RAW", "Risk achievement worth: how many times as large the risk is while this is down. High values mark "
            "what must be repaired quickly."),
    "rrw": ("RRW", "Risk reduction worth: how many times smaller the risk would be without this. Infinite if all of "
            "the risk would go; undefined if there is none."),
    "criticality": ("Criticality", "The share of the risk that would go if this never failed. Shares overlap, so they "
                    "need not add up to 100 %."),
    "birnbaum": ("Birnbaum", "What a failure of this costs, however rare it is: the risk while this is down, less the "
                 "risk while it is up."),
    "cut_set_fussell_vesely": ("Fussell-Vesely", "The share of the risk in which a minimal cut set that holds this has "
                               "failed. Not given where there is no risk, or where it is too hard to compute."),
    "core_index": ("Core index", "The share of the equally good portfolios that act on this. Below 100 %, another "
                   "action would do as well."),
    "exact": ("Exact", "If not, it is estimated by simulation, and low and high bound a 99 % confidence interval."),
    "alias": ("Your name", "What your register calls the component, or your traffic table the service's ends."),
    "break_even_price": ("Breaks even at", ""),
    "reason": ("Why", ""),
    "saves_over_planned": ("Saves over the planned", "What it saves, less what the plan's action at its place does."),
    "setup_cost": ("Set-up cost", "The set-up that it needs, if no other action of the plan pays it."),
    "lost_volume": ("Expected loss", ""),
    "gain": ("Saves", ""),
    "benefit": ("Benefit", "The present value of the saving over the study's years."),
    "net_benefit": ("Net benefit", "The benefit less the cost."),
    "net_benefit_median": ("Net benefit, median", ""),
    "net_benefit_bound": ("Bound on the net benefit", "No portfolio within the study's budget has a greater one."),
    "benefit_cost_ratio": ("Benefit-cost ratio", "The benefit over the cost. Above 1, it pays."),
    "payback_years": ("Payback, years", "When the discounted benefits have covered the cost, if they do within the "
                      "study's years."),
    "chance_of_paying": ("Chance of paying", "The share of the draws in which the net benefit is above zero."),
    "saves": ("Saves in the plan", "What the plan would lose without this action."),
    "saves_alone": ("Saves alone", "What this action saves if no other is taken."),
    "reinforced_probability": ("Afterwards", "The failure probability once the action is taken."),
    "baseline": ("Gets through now", ""),
    "value": ("Gets through after", ""),
    "bound_until_next": ("Bound until the next", "No portfolio cheaper than the next point lets more get through."),
    "upper_bound": ("Upper bound", "No portfolio lets more get through."),
    "portfolios": ("Equally good portfolios", ""),
    "thinning_loss": ("Lost by thinning", "The most that a budget loses because the frontier leaves points out."),
    "change_down": ("Gets through, if lower", "The change in what gets through if this volume is lower."),
    "change_up": ("Gets through, if higher", "The change in what gets through if this volume is higher."),
    "gain_change_down": ("Saving, if lower", "The change in what the plan saves if this input is lower."),
    "gain_change_up": ("Saving, if higher", "The change in what the plan saves if this input is higher."),
    "gain_median": ("Saves, median", ""),
    "best_gain": ("Best saves", ""),
    "best_gain_median": ("Best saves, median", ""),
    "risk_true": ("Risk with it", ""),
    "risk_false": ("Risk without it", ""),
    "risk_base": ("Risk as it is", ""),
    "late_true": ("Late rounds with it", ""),
    "late_false": ("Late rounds without it", ""),
    "late_base": ("Late rounds", ""),
    "rounds_true": ("Rounds with it", ""),
    "rounds_false": ("Rounds without it", ""),
    "rounds_base": ("Rounds", ""),
    "p50": ("Median", ""),
    "p80": ("80th percentile", ""),
    "p95": ("95th percentile", ""),
    "p99": ("99th percentile", ""),
    "critical": ("Critical", "The share of rounds in which this activity sets the end."),
    "threshold": ("Threshold", "The highest flow that gets through with the study's reliability."),
    "excess_capacity": ("Excess capacity", "The threshold less the flow that is asked for."),
    "efficiency": ("Efficiency", "The benefit over the study's years for each unit of cost."),
    "end_to_end": ("End to end", "The reliability when the whole run is simulated, track by track."),
    "max_regret": ("Greatest regret", "The most by which another portfolio beats it, for any volumes in the range."),
    "loss_share": ("Share of the loss", ""),
    "loss_after": ("Loss after the plan", ""),
    "loss_share_after": ("Share after the plan", "The share of the loss that is left after the plan."),
    "volume_after": ("Volume after the plan", ""),
    "place": ("Place", "The line, and the distance and direction from the nearest stop or settlement."),
    "against_direction": ("Wrong line", "The metres of the usual route that run against the map's direction."),
    "on_wrong_side": ("Wrong side", "The metres on the wrong side, where no direction is stated."),
    "on_service_tracks": ("On service tracks", "The metres on sidings, yards, spurs and crossovers."),
    "diverging": ("Diverging moves", "How often the usual route does not keep straight on at a switch."),
    "same_as_return": ("Same as the return", "Whether the opposite direction uses the very same tracks."),
    "per_day": ("A day", "The volume on an average day."),
    "delay_minutes": ("Delay, minutes", "Without knock-on. A cancelled train counts the minutes that it waited."),
    "cancelled": ("Trains cancelled", ""),
    "delay_cost": ("Cost of delay", "Of the minutes with their knock-on, and of the cancellations."),
    "saves_minutes": ("Saves in the plan, minutes", ""),
    "predicted_mean": ("Mean delay, predicted", "In minutes."),
    "observed_mean": ("Mean delay, recorded", "In minutes."),
    "predicted_long_share": ("Over 30 minutes, predicted", ""),
    "observed_long_share": ("Over 30 minutes, recorded", ""),
    "undisturbed": ("On its usual route", "The chance that the usual route works."),
}  # fmt: skip
_WITH_DELAYS = {
    "lost_volume": ("Trains blocked", "Those that find no route when they come, however soon it is back."),
    "baseline": ("Value now", "What delays would cost if every train were cancelled, less what they do cost."),
    "value": ("Value after", "The same with the portfolio."),
    "bound_until_next": ("Bound until the next", "No portfolio cheaper than the next point has a greater value."),
    "upper_bound": ("Upper bound", "No portfolio has a greater value."),
    "change_down": ("Loss avoided, if lower", "How much less is lost if this input is lower."),
    "change_up": ("Loss avoided, if higher", "How much less is lost if this input is higher."),
}
_LOSSES = {
    *("gain", "saves", "saves_alone", "loss", "birnbaum", "delay_cost", "thinning_loss", "hierarchical_loss"),
    *("change_down", "change_up", "gain_change_down", "gain_change_up", "gain_median", "best_gain", "best_gain_median"),
    *("max_regret", "mean_regret"),
}
_MONEY = {"break_even_price", "benefit", "net_benefit", "net_benefit_median", "net_benefit_bound", "step_cost"}
_OF_FIRST_RESOURCE = {"cost", "budget", "spent"}
_MISSING = {"payback_years": "none", "benefit_cost_ratio": "no cost"}
_GLOSSES = {
    "criticality": "share of the risk",
    "birnbaum": "added risk while down",
    "raw": "times the risk while down",
    "rrw": "times less if never down",
    "cut_set_fussell_vesely": "share of the risk it is part of",
    "core_index": "share of best plans",
}


def column(results: Results, key: str, label: str = "") -> Column:
    """How a result table's column is shown. `label` replaces its usual heading. That of money names the currency."""
    shown, measure = _column(results, key, label), key.removesuffix("_low").removesuffix("_high")
    resource = results.study.resources[0] if key in _OF_FIRST_RESOURCE else key.removeprefix("budget_")
    if results.study.currency and (measure in _MONEY or results.is_money(resource)):
        return replace(shown, label=f"{shown.label} ({results.study.currency})")
    measure = measure.removesuffix("_after").removesuffix("_before")
    is_loss = measure in _LOSSES or (measure == "lost_volume" and not results.study.delays)
    if is_loss and results.study.has_usual_routes and not label:  # Then it is no count of trains.
        return replace(shown, label=f"{shown.label} ({results.loss_unit})")
    return shown


def _column(results: Results, key: str, label: str = "") -> Column:
    resources = results.study.resources
    if key in resources or key.removeprefix("budget_") in resources:
        return Column(key, label or capitalised(key.replace("_", " ")), "cost")
    for condition in results.inventory.conditions[1:]:
        if key in (f"{condition.name}_failure_probability", f"{condition.name}_reinforced_probability"):
            usual = column(results, key.removeprefix(f"{condition.name}_")).label
            return Column(key, label or f"{usual}, {condition.name}", "share")
    measure, _, end = key.rpartition("_")
    if end in ("low", "high"):
        bounded = _column(results, measure)
        return Column(key, label or f"{bounded.label}, {end}", bounded.kind)
    if end in ("before", "after") and measure in ("delay_minutes", "cancelled", "delay_cost"):
        return Column(key, label or f"{_column(results, measure).label}, {end} the plan", "amount")
    usual = capitalised(results.noun.one if key == "component" else key.replace("_", " "))
    usual, meaning = (_HEADINGS | _WITH_DELAYS if results.study.delays else _HEADINGS).get(key, (usual, ""))
    kind = _KIND_OF.get(key, "amount")
    if results.has_conditions and key == "failure_probability":
        meaning = "In the table plan, that under normal conditions. Elsewhere, the mean over conditions."
    if kind == "text":
        missing = ""
    elif key in ("cut_set_fussell_vesely", "routes"):
        missing = "not given"
    else:
        missing = _MISSING.get(key, "undefined")
    return Column(key, label or usual, kind, meaning, missing, _GLOSSES.get(key, ""))
