"""What the loss is due to, in sentences: conditions, supports, and traffic that is blocked or only diverted."""

from turnout.portfolio.problem import TIE
from turnout.report.results import Results, Row
from turnout.report.words import amount, joined, percent

MOST_NAMED = 3


def in_brief(results: Results) -> list[str]:
    """One line for the first screen. It is about the network as it is, so it holds wherever the slider stands."""
    parts = []
    if rows := _losing(results.rows("conditions")[1:]):
        worst = rows[0]
        parts.append(
            f"{percent(worst['loss_share'])} arises under “{worst['condition']}”, which "
            f"{percent(worst['share'])} of the traffic meets"
        )
    if rows := _losing(results.rows("supports")):
        parts.append(f"{percent(rows[0]['loss_share'])} is due to the support “{rows[0]['support']}”")
    if rows := _losing(results.rows("diversions")[1:]):
        parts.append(f"{percent(rows[0]['loss_share'])} is from traffic that is only diverted")
    overlap = " These shares overlap." if len(parts) > 1 else ""
    return [f"Of the loss as things are, {'; '.join(parts)}.{overlap}"] if parts else []


def by_condition(results: Results) -> str:
    """The conditions under which most is lost, apart from the normal one."""
    return " ".join(
        f"The condition “{row['condition']}” meets {percent(row['share'])} of the traffic and accounts for "
        f"{_loss(results, row)}"
        for row in _losing(results.rows("conditions")[1:])[:MOST_NAMED]
    )


def by_support(results: Results) -> str:
    """The supports that cause most."""
    sentences = []
    for row in _losing(results.rows("supports"))[:MOST_NAMED]:
        shared = f", which {joined(list(row['stations']), 4)} share," if len(row["stations"]) > 1 else ""
        sentences.append(f"The support “{row['support']}”{shared} accounts for {_loss(results, row)}")
    if any(row.get("loss_after", 0) > row["loss"] * (1 + TIE) for row in results.rows("supports")):
        sentences.append("A support can account for more after the plan, since traffic is then less often lost anyway.")
    return " ".join(sentences)


def by_outcome(results: Results) -> str:
    """The traffic that is blocked, and that which is diverted."""
    blocked, diverted = results.rows("diversions")
    text = (
        f"As things are, {amount(blocked['volume'])} {results.unit} are blocked and {amount(diverted['volume'])} are "
        f"diverted. Diverted traffic loses {percent(results.inventory.diversion)} of its value, which counts as "
        f"{amount(diverted['loss'])} in the weighted loss."
    )
    if "volume_after" in blocked:
        text += (
            f" After {results.plan_name}, {amount(blocked['volume_after'])} are blocked and "
            f"{amount(diverted['volume_after'])} are diverted."
        )
    return text


def _losing(rows: list[Row]) -> list[Row]:
    return sorted((row for row in rows if row["loss"] > 0), key=lambda row: -row["loss"])


def _loss(results: Results, row: Row) -> str:
    after = f", and {amount(row['loss_after'])} after {results.plan_name}" if "loss_after" in row else ""
    return f"{percent(row['loss_share'])} of the loss: {amount(row['loss'])} {results.loss_unit}{after}."
