"""What a study's volumes and losses count, in words."""

import re

from turnout.study.delays import DelaySettings
from turnout.study.traffic import TrafficSettings

_PERIOD = re.compile(r"\s*(/|\b(an?|per|each|in)\b)\s*(\d+ )?(day|week|month|year)s?$", re.IGNORECASE)


def volume_unit(traffic: TrafficSettings | None, yearly: bool = False) -> str | None:
    """Such as "trains a week": that of the tables, or else that of a whole year. None if the study does not say."""
    if traffic is None or traffic.trains is None:
        return traffic.unit if traffic else None
    if traffic.unit and not yearly:
        return traffic.unit
    return f"{_PERIOD.sub('', traffic.unit or 'trains')} {_period(traffic, yearly)}"


def loss_unit(
    traffic: TrafficSettings | None, delays: DelaySettings | None, currency: str | None, yearly: bool = False
) -> str | None:
    """Likewise for losses and gains. Only where nothing is weighted are they a count of the volume."""
    if traffic is None or delays is None:
        unit = volume_unit(traffic, yearly)
        return f"weighted {unit}" if unit and traffic and traffic.has_diversions else unit
    if delays.is_priced:
        return f"{currency or 'money'} {_period(traffic, yearly)}"
    has_knock_on = any(one.knock_on for one in (delays, *delays.classes.values()))
    return f"minutes of {'delay and knock-on' if has_knock_on else 'delay'} {_period(traffic, yearly)}"


def _period(traffic: TrafficSettings, yearly: bool) -> str:
    days = 365 if yearly or traffic.trains is None else traffic.trains.day_count
    return {1: "a day", 7: "a week", 365: "a year", 366: "a year"}.get(days, f"in {days} days")
