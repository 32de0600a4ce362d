"""From a study and its scenarios to their comparison."""

from collections.abc import Mapping

from turnout.analyses.comparison import comparison_tables
from turnout.analyses.outcome import Outcome, Terms, Trial, outcome_of, tried
from turnout.programme.trial import tried_programme
from turnout.reliability.system import System
from turnout.stages import Tables
from turnout.stages.settings import ForOutcome
from turnout.study.scenarios import BASE, Price
from turnout.study.slices import Horizon
from turnout.study.units import loss_unit


def terms_of(settings: ForOutcome) -> Terms:
    """What the study's figures count."""
    delays, valuation = settings.delays, settings.valuation
    measure = "volume" if delays is None else "money" if delays.is_priced else "minutes"
    unit = loss_unit(settings.traffic, delays, settings.currency, yearly=True) or "units of volume"
    return Terms(
        measure, unit, settings.periods_a_year, valuation.resource if valuation else settings.resources[0], valuation
    )


def outcome(system: System, settings: ForOutcome, horizon: Horizon, tables: Tables, base: Tables) -> Outcome:
    """Its loss and its plan, and how the plan among the `base`'s tables fares in it."""
    terms, trial = terms_of(settings), Trial()
    if "plan" in base and "programme" not in tables:
        trial = tried(system, base["plan"], settings.resources.index(terms.resource))
    elif "programme" in base and "programme" in tables:
        gain, cost, lapsed = tried_programme(system, horizon, base["programme"])
        trial = Trial(gain, cost, tuple(lapsed))
    return outcome_of(tables, terms, base, trial, system.at_stake / (system.volumes.sum() or 1))


def compared(prices: Mapping[str, Price], *outcomes: Outcome) -> Tables:
    """The study's outcome comes first. The others are in the order of their `prices`."""
    return comparison_tables(dict(zip([BASE, *prices], outcomes, strict=True)), prices)
