"""From a study and its scenarios to their comparison."""

import logging
from collections.abc import Mapping

from turnout.analyses.comparison import comparison_tables
from turnout.analyses.outcome import Outcome, Terms, Trial, outcome_of, tried
from turnout.errors import caveat, listing
from turnout.network.graph import Network
from turnout.programme.trial import tried_programme
from turnout.reliability.system import System
from turnout.stages import Tables
from turnout.stages.settings import ForOutcome
from turnout.study.scenarios import BASE, Price
from turnout.study.slices import Horizon
from turnout.study.units import loss_unit

log = logging.getLogger(__name__)


def terms_of(settings: ForOutcome) -> Terms:
    """What the study's figures count."""
    delays, valuation = settings.delays, settings.valuation
    measure = "volume" if delays is None else "money" if delays.is_priced else "minutes"
    unit = loss_unit(settings.traffic, delays, settings.currency, yearly=True) or "units of volume"
    return Terms(
        measure, unit, settings.periods_a_year, valuation.resource if valuation else settings.resources[0], valuation
    )


def outcome(
    system: System, settings: ForOutcome, horizon: Horizon, tables: Tables, base: Tables, lost_tracks: bool = False
) -> Outcome:
    """Its loss and its plan, and how the plan among the `base`'s tables fares in it."""
    terms, trial = terms_of(settings), Trial()
    if "plan" in base and "programme" not in tables:
        trial = tried(system, base["plan"], settings.resources.index(terms.resource))
    elif "programme" in base and "programme" in tables:
        gain, cost, lapsed = tried_programme(system, horizon, base["programme"])
        trial = Trial(gain, cost, tuple(lapsed))
    return outcome_of(tables, terms, base, trial, system.at_stake / (system.volumes.sum() or 1), lost_tracks)


def changed_outcome(
    system: System, settings: ForOutcome, horizon: Horizon, tables: Tables, base: Tables, network: Network, was: Network
) -> Outcome:
    """That of a scenario with another network than the base's, which `was`."""
    failing = {one.name for one in system.components if any(one.probabilities)}
    failed_before = not failing.isdisjoint(was.switches)
    if failed_before and (flawless := sorted(set(network.switches) - set(was.switches) - failing)):
        caveat(
            log,
            f"The new switches {listing(flawless)} never fail, which flatters the change. Give default figures under "
            "components, or give them rows in components.table.",
        )
    if restored := sorted(was.gone - network.gone):
        caveat(log, f"It puts back {listing(restored)}, which the study takes out: its lists replace the study's.")
    return outcome(system, settings, horizon, tables, base, bool(network.gone - was.gone))


def compared(prices: Mapping[str, Price], *outcomes: Outcome) -> Tables:
    """The study's outcome comes first. The others are in the order of their `prices`."""
    return comparison_tables(dict(zip([BASE, *prices], outcomes, strict=True)), prices)
