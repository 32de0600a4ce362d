"""Two outcomes side by side, from tables such as an earlier release stored."""

import pandas as pd
import pytest

from turnout.analyses.comparison import comparison_tables
from turnout.analyses.outcome import Terms, Trial, outcome_of
from turnout.study.economics import Valuation
from turnout.traffic.train_services import NO_ROUTE


def tables_of(*services):
    """Each is its name, its stations, its volume and its loss. One without a name found no route."""
    rows = [(name, way[0], way[-1], volume, lost) for name, way, volume, lost in services if name]
    runs = [(name, list(way), list(way), volume, None if name else NO_ROUTE) for name, way, volume, _ in services]
    return {
        "services": pd.DataFrame(rows, columns=["service", "origin", "destination", "volume", "lost_volume"]),
        "runs": pd.DataFrame(runs, columns=["service", "timetable", "itinerary", "trains", "left_out"]),
    }


def compared(base, other, periods_a_year=1):
    outcomes = {
        name: outcome_of(
            tables, Terms("volume", "trains", periods, "cost", Valuation(10, periods, 1, 0, "cost")), base, Trial()
        )
        for name, tables, periods in (("base", base, 1), ("other", other, periods_a_year))
    }
    return comparison_tables(outcomes, {})


def test_services_that_swap_their_ranks_and_so_their_names_are_still_matched():
    last_year = tables_of(("A–C", "ABC", 100, 1.0), ("A–C via D", "ADC", 90, 5.0))
    half_a_year = tables_of(("A–C", "ADC", 60, 3.0), ("A–C via B", "ABC", 50, 0.5))
    rows = compared(last_year, half_a_year, 2)["comparison_services"]
    assert rows[["base_service", "service", "loss_change"]].to_numpy().tolist() == [
        ["A–C via D", "A–C", 1.0],
        ["A–C", "A–C via B", 0.0],
    ]


def test_trains_that_a_change_strands_are_lost_and_do_not_pass_for_a_saving():
    base = tables_of(("A–C", "ABC", 100, 1.0), ("A–D", "AD", 20, 2.0), (None, "XY", 7, 0))
    cut = tables_of(("A–C", "ABC", 100, 1.0), (None, "AD", 20, 0), (None, "XY", 7, 0))
    row = compared(base, cut)["comparison"].iloc[1]
    assert (row.lost_volume, row.stranded, row.loss_change, row.net_worth) == pytest.approx((1, 20, 18, -180))
