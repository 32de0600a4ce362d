"""The study's result in a few sentences: the report's first screen, and the lines with which a run ends."""

from dataclasses import dataclass

from turnout.errors import caveats_in
from turnout.network.graph import Medium
from turnout.report import causes, delays, estimates, money, usual_routes
from turnout.report.advice import Adviser
from turnout.report.comparison import closing_lines
from turnout.report.kinds import ONLY_CONNECTION
from turnout.report.options import on_missing_actions
from turnout.report.page.evidence import tells_apart, verdict
from turnout.report.programme.words import Narrator
from turnout.report.results import Results
from turnout.report.words import Noun, amount, capitalised, exact, joined, percent, price

NOTABLE_SHARE = 0.02  # The share of a service's loss that the model may miss before the first screen says so.
SINGLE_SHARE = 0.1  # If single faults cause less of the loss, nearly all of it is said to need two.
NEGLIGIBLE_SHARE = 1e-9  # A share of the traffic whose loss leaves nothing worth saving.


@dataclass(frozen=True)
class Answer:
    """A headline, the sentences that back it, and what limits them."""

    headline: str
    lines: list[str]
    """What goes with the headline, and changes with the budget if there is one."""
    others: list[str]
    """The results of the study's other analyses."""
    caveats: list[str]
    """What may change the decision."""
    details: list[str]
    """What does not. The page folds them away."""

    def text(self) -> str:
        """As plain lines, the caveats last and without the details."""
        notes = [f"Note: {caveat}" for caveat in self.caveats]
        return "".join(f"{line}\n" for line in (self.headline, *self.lines, *self.others, *notes))


def answer_of(results: Results) -> Answer:
    """A programme or a plan leads; otherwise improvement, flows, losses and schedule risk, in that order."""
    if "programme" in results.tables:
        narrator = Narrator(results)
        others = [lines[0] for find in (_improvement, _flows, _schedule) if (lines := find(results))]
        others += on_missing_actions(results)
        others += closing_lines(results)
        caveats = [*narrator.caveats(), *_caveats(results)]
        return Answer(narrator.headline, narrator.lines(), others, caveats, _details(results))
    if "plan_summary" in results.tables:
        adviser = Adviser(results)
        advice = adviser.for_plan()
        others = [lines[0] for find in (_improvement, _flows, _schedule) if (lines := find(results))]
        others += on_missing_actions(results)
        others += closing_lines(results)
        details = [*adviser.notes(), *_details(results)]
        return Answer(f"{adviser.opening} {advice.action}", advice.lines, others, _caveats(results), details)
    findings = [lines for find in (_improvement, _flows, _losses, _schedule) if (lines := find(results))]
    (headline, *lines), *rest = findings
    others = [line for finding in rest for line in finding] + closing_lines(results)
    return Answer(headline, lines, others, _caveats(results), _details(results))


def _losses(results: Results) -> list[str]:
    if "services" not in results.tables:
        return []
    services = results.tables["services"]
    volume, lost = services.volume.sum(), services.lost_volume.sum()
    if "importance" not in results.tables:
        working = Noun("service", "services").counted(int((services.reliability > 0).sum()))
        return [
            f"The network can carry {working} of {len(services):,}, with {results.yearly_volume(volume - lost)}.",
            "Nothing can fail in this study. Give failure probabilities to see what matters most.",
        ]
    if results.study.delays:
        lines = [delays.as_things_are(results)]
    elif not lost:
        return [f"None of the {results.yearly_volume(volume)} is expected to be lost."]
    else:
        whole = "demand" if results.medium == Medium.PIPES else "traffic"
        lines = [f"The expected loss is {results.yearly(lost)}, or {percent(lost / volume)} of the {whole}."]
    if valuation := results.study.valuation:
        yearly = (
            "" if results.study.has_priced_delays else f"{results.money(results.loss * valuation.yearly)} a year, or "
        )
        lines.append(
            f"The loss is worth {yearly}{results.money(results.loss * valuation.present)} {money.terms(valuation)}."
        )
    importance = results.tables["importance"]
    if (most := importance.criticality.max()) > 0:
        first = sorted(importance.component[importance.criticality >= most * (1 - 1e-9)])
        kinds = {results.kinds[name] for name in first}
        noun = kinds.pop() if len(kinds) == 1 else results.noun
        subject, one = f"{noun.one} that matters most is", "it"
        if len(first) > 1:
            subject, one = f"{noun.many} that matter most are", "any one of them"
        named = joined([results.placed(name) for name in first])
        lines.append(f"The {subject} {named}: if {one} never failed, the loss would fall by {percent(most)}.")
    return lines


def _flows(results: Results) -> list[str]:
    rows = results.rows("flow_thresholds")
    if not rows:
        return []
    level, enough = percent(rows[0]["reliability"]), sum(row["excess_capacity"] >= 0 for row in rows)
    met = f"{enough:,} of {Noun('demand', 'demands').counted(len(rows))}"
    # After a plan, these words would seem to be about the reinforced network.
    when = "Before any reinforcement, " if "plan_summary" in results.tables else ""
    if len({(row["threshold"], row["capacity"]) for row in rows}) > 1:
        return [capitalised(f"{when}the network meets {met} for flow with a reliability of at least {level}.")]
    threshold, capacity = amount(rows[0]["threshold"]), amount(rows[0]["capacity"])
    return [
        capitalised(f"{when}a flow of up to {threshold} gets through with a reliability of at least {level}.")
        if rows[0]["threshold"]
        else capitalised(f"{when}no flow gets through with a reliability of {level}."),
        f"That meets {met}. With everything working, the capacity is {capacity}.",
    ]


def _improvement(results: Results) -> list[str]:
    rows = results.rows("improvement")
    best = [row for row in rows if row["strategy"] == "best_reliability"]
    if not best:
        return []
    last, services = max(best, key=lambda row: row["step"]), results.tables["services"]
    stakes = [results.inventory.delays[name].stake for name in services["class"]] if results.study.delays else 1
    start, names = 1 - results.loss / ((services.volume * stakes).sum() or 1), list(last["components"])
    steps = [f"{name} ({Noun('step', 'steps').counted(names.count(name))})" for name in dict.fromkeys(names)]
    proof = "Proven best for that many steps." if last["proven"] else "Best found, not proven."
    return [
        f"In {Noun('step', 'steps').counted(last['step'])} of improvement, reliability can rise "
        f"from {percent(start)} to {percent(last['reliability'])}.",
        f"Improve the {results.noun.one if len(steps) == 1 else results.noun.many} {joined(steps)}. "
        f"That costs {results.money(last['cost'], price)} on the cost curve “{last['cost_curve']}”. {proof}",
    ]


def _schedule(results: Results) -> list[str]:
    if not (risks := results.rows("schedule_risk")):
        return []
    whole, timed = risks[0], results.study.operation and results.study.operation.deadline is not None
    late = f"misses its deadline of {exact(whole['deadline'])} {whole['unit']}" if timed else "is late"
    lines = [
        f"The risk that the operation {late} is {percent(whole['risk'])}.",
        f"It was late in {whole['late']:,} of {whole['rounds']:,} rounds, which puts the risk between "
        f"{percent(whole['risk_low'])} and {percent(whole['risk_high'])} "
        f"with {percent(whole['confidence'])} confidence. {whole['note']}".strip(),
    ]
    events = results.rows("schedule_importance")
    if events and (first := events[0])["criticality"] > 0:
        lines.append(
            f"The event that matters most is “{first['event']}”: without it, the risk would be "
            f"{percent(first['risk_false'])}. {first['note']}".strip()
        )
    return lines


def optimism(results: Results) -> str:
    """What the end-to-end check found, if it is beyond both chance and `NOTABLE_SHARE`."""
    checked = results.rows("end_to_end") if results.multiplies_legs else []
    beyond_chance = [row for row in checked if row["overstated"] > 2 * row["standard_error"]]
    notable = [row for row in beyond_chance if row["overstated"] > NOTABLE_SHARE * (1 - row["end_to_end"])]
    if not notable:
        return ""
    worst = max(notable, key=lambda row: row["overstated"])
    return (
        f"The model is optimistic for {len(notable)} of the {len(checked)} busiest services, since it forgets which "
        f"track a train takes between stations. For instance, {worst['service']} gets through "
        f"{percent(worst['end_to_end'])} of the time, not {percent(worst['reliability'])}."
    )


def _negligible(results: Results) -> str:
    """Why next to nothing is lost, where components do fail."""
    chances = [one.failure_probability for one in results.components if one.failure_probability]
    if not chances or "services" not in results.tables or results.study.delays:
        return ""
    services = results.tables["services"]
    volume, lost = services.volume.sum(), services.lost_volume.sum()
    if lost >= NEGLIGIBLE_SHARE * volume:
        return ""
    if min(chances) < NEGLIGIBLE_SHARE:
        return "The expected loss is negligible: under a billionth of the traffic. Check the failure probabilities."
    why = "has so many alternative routes that it practically never fails"
    text = f"The expected loss is negligible: the traffic {why if lost else 'has routes on which nothing can fail'}."
    if results.study.network and results.study.network.osm:
        text += (
            " A train may use any track of a terminal, so name narrower ones in network.osm.terminals, such as "
            "single platforms. “turnout inspect” shows the names of the track ends."
        )
    return text


def _needs_two_faults(results: Results) -> str:
    """Whether the loss leaves out what a single fault does, which is to delay traffic that has another route."""
    if results.study.delays or "cut_sets" not in results.tables or not results.loss:
        return ""
    single = results.tables["cut_sets"].query("order == 1")
    never = results.tables["services"].query("reliability == 0").volume.sum()
    diverted = sum(row["loss"] for row in results.rows("diversions")[1:])
    if (single.probability * single.volume).sum() + never + diverted > SINGLE_SHARE * results.loss:
        return ""
    text = "Nearly all of this loss needs two faults at once, since traffic that has another route counts as unharmed."
    if results.medium == Medium.PIPES:
        return f"{text} If faults can have a common cause, add it under conditions or components.needs."
    return f"{text} In practice a single fault delays it. To count that in minutes, add the key “delays” to the study."


def _details(results: Results) -> list[str]:
    study, tables, details = results.study, results.tables, causes.in_brief(results)
    if study.delays and "class_delays" in tables:
        details += [delays.as_things_are(results) if "plan" in tables else "", delays.by_class(results)]
    if study.delays:
        details.append(delays.NO_QUEUES)
    if study.traffic and study.traffic.trains and study.periods_a_year != 1:
        details.append(
            f"The trains of the period are taken {amount(study.periods_a_year)} times to make a year. It may not be "
            "typical of the year. The result tables count the period alone."
        )
    if "frontier" in tables and (loss := tables["frontier"].thinning_loss.max()):
        details.append(
            f"The frontier is thinned to {len(tables['frontier']):,} points. Between them, a budget may save up to "
            f"{results.yearly(loss)} more than is shown."
        )
    return list(filter(None, [*details, verdict(results) if tells_apart(results) else ""]))


def _caveats(results: Results) -> list[str]:
    study, tables, caveats = results.study, results.tables, [_negligible(results), _needs_two_faults(results)]
    if study.network and study.network.schematic:
        caveats.append("The layout is schematic: it is made up, so the results say nothing of a real place.")
    if study.economics and study.economics.illustrative:
        caveats.append("The costs, the effects of actions and the value of what is lost are illustrative.")
    if study.operation and study.operation.illustrative:
        caveats.append("The operation is illustrative: its numbers are made up.")
    if results.medium in ONLY_CONNECTION and not study.delays:
        caveats.append(ONLY_CONNECTION[results.medium])
    on_railway = results.network is not None and results.network.is_railway
    if on_railway and study.traffic and study.has_usual_routes and not study.traffic.keep_to:
        caveats.append(
            "Both directions are taken to have the same usual route, so on double track a failure on the other line "
            "diverts nothing. traffic.keep_to gives each its own."
        )
    caveats += usual_routes.caveats(results)
    counts_detours = study.delays or (study.traffic and "diversion" in study.traffic.model_fields_set)
    if study.components.cause_codes and not counts_detours:
        caveats.append(
            "A recorded fault delays a train even where it has another route, but here such a train loses nothing. "
            "The key “delays” counts its minutes, or traffic.diversion says what share it loses."
        )
    if results.inventory.has_unit_costs and results.inventory.setups and not study.economics:
        caveats.append("The study gives set-up costs but no cost of any action, so each action counts as 1.")
    if "services" in tables and len(stopped := tables["services"].query("reliability == 0")):
        caveats.append(
            f"The loss includes {results.yearly_volume(stopped.volume.sum())} in services that never get through: "
            f"{joined(list(stopped.service), 4)}."
        )
    deciding = [*study.doubts, *caveats_in(warning for _, warning in results.warnings)]
    closing = [
        "" if tells_apart(results) else verdict(results),
        *delays.caveats(results),
        *money.caveats(results),
        optimism(results),
    ]
    return list(filter(None, [*deciding, estimates.caveat(results), *caveats, *closing]))
