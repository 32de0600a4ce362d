"""What the report and the console say where services are too wide for an exact answer."""

import math

import pandas as pd

from turnout.report.results import Results
from turnout.report.words import amount, joined, percent

MOST_DIGITS = 6


def estimated_services(results: Results) -> pd.DataFrame:
    """Their rows of `services`. The results of earlier releases have none."""
    services = results.tables.get("services", pd.DataFrame())
    return services[~services["exact"]] if "exact" in services else services.iloc[:0]


def estimated_curves(results: Results) -> list[str]:
    """The services whose flow curve is simulated."""
    return [row["service"] for row in results.rows("flow_thresholds") if not row.get("exact", True)]


def caveat(results: Results) -> str:
    """Which services are estimated, and how closely. Empty if none is."""
    services = estimated_services(results)
    names = list(services.get("service", ()))
    if not names:
        curves = estimated_curves(results)
        return f"The flow curve and threshold are estimated by simulation for {joined(curves, 3)}." if curves else ""
    count = len(results.tables["services"])
    if len(names) == count:
        which = "the service is" if count == 1 else f"all {count:,} services are"
    else:
        which = f"{len(names):,} of the {count:,} services ({joined(names, 3)}) {'is' if len(names) == 1 else 'are'}"
    text = f"The network is too wide for an exact answer, so {which} estimated by simulation."
    periods = results.study.periods_a_year
    for row in results.rows("plan_summary"):
        now, after = (
            _between(*(periods * (row["baseline"] + results.loss - row[f"{name}_{end}"]) for end in ("high", "low")))
            for name in ("baseline", "value")
        )
        loss = f"the expected loss is {now} {results.yearly_unit}, and {after} after {results.plan_name}"
        return f"{text} With 99 % confidence each, {loss}."
    widest = (services.reliability_high - services.reliability_low).max()
    return f"{text} The 99 % interval of a reliability is at most {percent(widest)} wide."


def _between(low: float, high: float) -> str:
    """Rounded outwards, to the digits that tell the ends apart."""
    low = max(low, 0.0)
    if high <= low:
        return amount(low)
    exponent = max(math.floor(math.log10(high - low)) - 1, math.floor(math.log10(high)) - MOST_DIGITS + 1)
    step = 10.0 ** min(exponent, 0)
    ends = math.floor(low / step) * step, math.ceil(high / step) * step
    return " to ".join(amount(end, MOST_DIGITS) for end in ends)


def explained(results: Results) -> list[str]:
    """For the section on traffic."""
    if estimated_services(results).empty:
        return []
    return [
        "A service that is not marked as exact is estimated: its likeliest cut sets are computed, and all other ways "
        "to fail are simulated. Low and high bound a 99 % confidence interval. Importance and savings rest on those "
        f"cut sets, so a {results.noun.one} that is in none of them shows no importance."
    ]
