"""The section on how well the answer holds when the inputs or the model are off."""

from collections.abc import Sequence

import pandas as pd

from turnout.portfolio.problem import TIE
from turnout.report.advice import Adviser
from turnout.report.answer import optimism
from turnout.report.money import chance
from turnout.report.page.blocks import Block, Heading, Section, figure, table
from turnout.report.results import Results, Row
from turnout.report.words import Noun, amount, joined, percent, span

CHANCE_ERRORS = 4  # Standard errors, which chance alone exceeds for one service in 16,000.


def robustness(results: Results) -> Section:
    """Each check that the study ran on its plan, its volumes and the model."""
    blocks: list[Block] = []
    if "plan_summary" in results.tables:
        adviser = Adviser(results)
        blocks = [
            f"This section is about {results.plan_name}. It does not follow the slider.",
            *_own_portfolio(results, adviser),
            *_monte_carlo(results, adviser),
            *_volume_box(results, adviser),
        ]
    return Section("robustness", "Robustness", [*blocks, *_sensitivity(results), *_end_to_end(results)])


def _own_portfolio(results: Results, adviser: Adviser) -> list[Block]:
    if not (rows := results.rows("own_portfolio")):
        return []
    yours, best = rows
    rival = "the best" if best["upper_bound"] <= best["value"] * (1 + TIE) else "the best found"
    verdict = f"saves {results.yearly(yours['loss'])} more" if yours["loss"] else "saves the same"
    if any(best[name] < yours[name] for name in adviser.resources):
        verdict += f", and {adviser.costs} less: {adviser.cost_of(best)}, against your {adviser.cost_of(yours)}"
    keys = ["portfolio", *results.study.resources, "gain", "net_benefit", "components"]
    return [
        Heading("Your own portfolio"),
        f"Your own portfolio saves {results.yearly(yours['gain'])}. For no more cost, {rival} {verdict}.",
        *table(results, "Your portfolio beside the best", "own_portfolio", keys, folded=True),
    ]


def _at_plan(results: Results, adviser: Adviser, name: str) -> pd.DataFrame:
    """The table's rows at the plan's cost. Its search numbers the points differently, and may have none there."""
    data, resources = results.tables[name], list(adviser.resources)
    return data[(data[resources] == [adviser.summary[resource] for resource in resources]).all(axis=1)]


def _monte_carlo(results: Results, adviser: Adviser) -> list[Block]:
    settings = results.study.uncertainty
    if "plan_stability" not in results.tables:
        return ["Failure probabilities are taken as exact. The study's key “uncertainty” tests the plan against them."]
    shares = {"each failure probability": settings.failure_probability, "each action's effect": settings.effect}
    moved = " and ".join(f"{name} by up to {percent(share)}" for name, share in shares.items() if share is not None)
    if results.study.components.records:
        moved = " and ".join(filter(None, ["the estimates within their own uncertainty", moved]))
    stability, tornado = results.tables["plan_stability"], results.tables["plan_tornado"]
    planned = stability[stability.in_plan]
    text = f"The plan was drawn up anew {Noun('time', 'times').counted(settings.draws)}, moving {moved} at random."
    if len(planned):
        text += f" Each of its {results.noun.many} was chosen again in {span(planned.share, percent)} of these draws."
    for row in _at_plan(results, adviser, "gain_intervals").to_dict("records"):
        text += (
            " In nine draws of ten, the plan saves between "
            f"{amount(row['gain_low'])} and {amount(row['gain_high'])} {results.loss_unit}. Keeping to the plan, "
            f"instead of planning anew for each draw, loses {amount(row['mean_regret'])} on average."
        )
        if results.study.valuation and adviser.planned:
            text += f" {chance(results, row)}"
    if "search" in results.tables["gain_intervals"]:
        text += (
            " Each draw was planned by a quick ranking of gain for cost, which may miss better plans. So the plan may "
            "be less stable, and keeping to it may lose more. The range of its saving does not depend on that."
        )
    elif not results.tables["gain_intervals"].proven.all():
        text += (
            " The searches were cut short by portfolio.work_limit, so the draws use the best portfolios found, which "
            "are not proven best. Keeping to the plan may lose more."
        )
    tornado = tornado.assign(
        component=tornado.component.fillna("(all together)"), parameter=tornado.parameter.str.replace("_", " ")
    )
    return [
        Heading("If the probabilities are off"),
        text,
        *table(results, f"How often each {results.noun.one} is chosen", "plan_stability",
               "component station in_plan share", share="Share of draws"),
        *figure(results, "plan_tornado"),
        *table(results, "Moving one probability or effect at a time", "plan_tornado",
               "parameter component gain_change_down gain_change_up", tornado, folded=True),
        *figure(results, "gain_intervals"),
        *table(results, "The range of savings for each budget", "gain_intervals",
               [*adviser.resources, "gain", "gain_low", "gain_high", "mean_regret", "net_benefit_low",
                "net_benefit_high", "chance_of_paying"], folded=True,
               gain_low="5th percentile", gain_high="95th percentile"),
    ]  # fmt: skip


def _volume_box(results: Results, adviser: Adviser) -> list[Block]:
    if "robust_portfolios" not in results.tables:
        return []
    share = results.study.uncertainty.volumes
    reach = "anywhere between its low and its high"
    if isinstance(share, float):
        if results.study.traffic and results.study.traffic.file:
            reach = f"off by {percent(share)} (or {reach}, where the traffic table gives those)"
        else:
            reach = f"off by {percent(share)}"
    portfolios, core = (_at_plan(results, adviser, name) for name in ("robust_portfolios", "robust_core_index"))
    heading = Heading("If all volumes are off")
    if portfolios.empty:
        highest = results.spent(adviser.resources[0], results.tables["robust_portfolios"].cost.max())
        return [heading, f"Robust portfolios are not known for the plan's cost. Their table goes up to {highest}."]
    sure, open_ = (list(core.component[core.status == status]) for status in ("core", "borderline"))
    borderline = f" Only some hold {joined(open_)}." if open_ else ""
    return [
        heading,
        f"If each volume may be {reach}, {Noun('portfolio', 'portfolios').counted(portfolios.portfolios.sum())} "
        f"within the plan's cost cannot be ruled out. All of them hold the same "
        f"{results.counted(sure)}.{borderline}",
        *table(results, f"The share of those portfolios that hold each {results.noun.one}", "robust_core_index",
               "component station core_index status",
               core[core.core_index > 0].sort_values("core_index", ascending=False, kind="stable"), folded=True),
    ]  # fmt: skip


def _sensitivity(results: Results) -> list[Block]:
    rows = results.rows("sensitivity")
    if not rows:
        return []
    if "plan" in results.tables:
        key, what, keys = "gain_change_up", "what the plan saves", "gain_change_down gain_change_up"
    else:
        key, what, keys = "change_up", "the volume that gets through", "change_down change_up"
        if results.study.delays:
            key, what = "change_down", "the loss"
    ranked = results.tables["sensitivity"].sort_values(key, ascending=False, kind="stable")
    first = ranked.iloc[0]
    return [
        Heading("If one volume is off"),
        f"If one service's volume is off by {percent(first.change)}, {what} moves by at most "
        f"{amount(abs(first[key]))} {results.loss_unit}, for {first.service}.",
        *table(results, "Moving one volume at a time", "sensitivity", f"service volume {keys}", ranked, folded=True),
    ]


def _end_to_end(results: Results) -> list[Block]:
    if not (rows := results.rows("end_to_end")):
        return []
    checked = "Multiplying the stations' reliabilities forgets which track a train takes between them."
    if not results.multiplies_legs:
        checked = _agreement(rows)
    elif any(row["multi_track_crossings"] for row in rows):
        checked += f" Simulating the {len(rows)} busiest services end to end shows no notable error from that."
    else:
        checked += f" That costs nothing for the {len(rows)} busiest services, which have no choice of track there."
    keys = "service volume multi_track_crossings reliability end_to_end overstated standard_error"
    found = optimism(results)
    checks = table(results, "The end-to-end check", "end_to_end", keys, folded=not found)
    return [
        Heading("The model's own error" if results.multiplies_legs else "A check by simulation"),
        found or checked,
        *checks,
    ]


def _agreement(rows: Sequence[Row]) -> str:
    """With whole runs, a simulation differs only by chance. One that lost no round has no standard error."""
    differing = [row["service"] for row in rows if 0 < CHANCE_ERRORS * row["standard_error"] < abs(row["overstated"])]
    text = f"The whole runs of the busiest {Noun('service', 'services').counted(len(rows))} were also simulated"
    if differing:
        return f"{text}. The result differs by more than {CHANCE_ERRORS} standard errors for {joined(differing)}."
    return f"{text}. The results agree with the computed reliabilities as far as the simulation can tell."
