"""What a study of delays says in words: its rules and prices, who is delayed, and how its minutes fare in a test."""

from collections.abc import Iterator

from turnout.analyses.repair_time import LONG_DELAY, WHOLE_PERIOD
from turnout.report.money import SHORTER_THAN_A_YEAR
from turnout.report.results import Results
from turnout.report.words import amount, exact, joined, percent
from turnout.study.delays import NO_CLASS

NO_QUEUES = (
    "Trains do not queue in this model: each is delayed as if it were alone. On a busy line, delays will be longer."
)


def class_label(name: str) -> str:
    return name or "no class"


def as_things_are(results: Results) -> str:
    """The minutes, the cancellations and their cost."""
    services, periods = results.tables["services"], results.study.periods_a_year
    cost = f" That costs {results.yearly(services.delay_cost.sum())}." if results.study.has_priced_delays else ""
    return (
        f"Faults cause {amount(services.delay_minutes.sum() * periods)} minutes of delay a year, and cancel "
        f"{results.yearly_volume(services.cancelled.sum())}.{cost}"
    )


def by_class(results: Results) -> str:
    """Empty unless there are several."""
    rows = results.rows("class_delays")
    whole = sum(row["delay_cost"] for row in rows)
    if len(rows) < 2 or not whole:
        return ""
    parts = [f"{percent(row['delay_cost'] / whole)} on “{class_label(row['class'])}”" for row in rows]
    return f"By class of traffic, the loss as things are falls {joined(parts, 4)}."


def assumptions(results: Results) -> Iterator[str]:
    delays = results.study.delays
    assert delays is not None
    yield (
        "A train whose usual route is down takes another, unless its own is back sooner. If no route works, it waits "
        "for the repair. Repair times are exponential, and faults that begin during the wait are left out."
    )
    for name, rules in results.inventory.delays.items():
        stated = delays.rules_of(name)
        which = (
            f"A train of the class “{name}”"
            if name != NO_CLASS
            else "A train in no class"
            if delays.classes
            else "A train"
        )
        text = (
            f"{which} loses {exact(rules.diversion_minutes)} minutes by another route, and is cancelled after "
            f"{exact(rules.cancel_after_minutes)}."
        )
        if knock_on := stated.get("knock_on", 0):
            text += f" For each of its minutes, others lose {exact(knock_on)} more, which count only in the cost."
        if delays.is_priced:
            text += (
                f" A minute costs {results.money(rules.cost_per_minute / (1 + knock_on))}, and a cancellation "
                f"{results.money(rules.cancellation_cost)} on top of its minutes."
            )
        yield text
    yield "The minutes are summed by quadrature, to 0.1 %. Proofs and bounds hold to that."


def evidence(results: Results) -> list[str]:
    """The fitted repair time, and the test on each half."""
    lines = []
    for row in results.rows("repair_fit"):
        if row["half"] == WHOLE_PERIOD:
            lines.append(
                f"The recorded delays last {amount(row['observed_mean'])} minutes on average. With repairs of "
                f"{amount(60 * row['repair_hours'])} minutes, the model's last {amount(row['predicted_mean'])}. "
                "That is how long a fault holds trains up, which may be less than the repair takes."
            )
        else:
            lines.append(
                f"From the other half alone, it predicts {amount(row['predicted_minutes'])} minutes for the "
                f"{row['half']} half, which had {amount(row['observed_minutes'])}. It expects "
                f"{percent(row['predicted_long_share'])} of the delays to exceed {LONG_DELAY} minutes, and "
                f"{percent(row['observed_long_share'])} did."
            )
    return lines


def caveats(results: Results) -> Iterator[str]:
    """Where the minutes may be far off."""
    traffic = results.study.traffic
    if results.study.delays and traffic and not (traffic.trains or traffic.states_period or results.study.valuation):
        is_short = SHORTER_THAN_A_YEAR.search(results.unit) and "year" not in results.unit
        if is_short or not traffic.table:
            yield f"The minutes take the volumes, in {results.unit}, as a year's. If they are not, set traffic.per."
    yield _on_the_test(results)


def _on_the_test(results: Results) -> str:
    """How far off the minutes were on the halves held out."""
    halves = [row for row in results.rows("repair_fit") if row["half"] != WHOLE_PERIOD and row["observed_minutes"]]
    errors = [row["predicted_minutes"] / row["observed_minutes"] - 1 for row in halves]
    words = [f"{100 * abs(error):.0f}\u00a0% too {'many' if error > 0 else 'few'}" for error in errors]
    return f"Predicted for each half of the period from the other, the minutes were {joined(words)}." if words else ""
