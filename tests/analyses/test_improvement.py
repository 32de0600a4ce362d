"""Stepwise improvement against every plan of as many steps."""

import random
from collections import Counter
from itertools import combinations_with_replacement

import brute_force as brute
import pytest
from harness import component_rows, link_rows, model, pair_rows, random_links

from turnout.analyses.improvement import improvement_table
from turnout.study.analyses import Improvement

CURVE = [1, 2.5, 2, 7, 9]


def random_roads(folder, seed):
    chance = random.Random(seed)
    links = random_links(chance, list("abcd"), 6)
    paths = brute.simple_paths(links, "a", "d")
    q = {link.name: chance.choice([0.2, 0.4, 0.5, 0.8]) for link in links if any(link.name in path for path in paths)}
    built = model(folder, {"links": link_rows(links), "components": component_rows(q), "traffic": pair_rows(["ad"])})
    return built.system, brute.any_route(paths), q


@pytest.mark.parametrize("seed", range(8))
def test_the_best_plans_are_the_best_and_every_row_is_true(tmp_path, seed):
    system, works, q = random_roads(tmp_path, seed)
    settings = Improvement(step=0.2, steps=3, years=2, yearly_benefit=50, cost_curves={"curve": CURVE})

    def outcome(plan):
        counts = Counter(plan)
        reliability = brute.reliability(works, {name: max(q[name] - 0.2 * counts[name], 0) for name in q})
        cost = sum(CURVE[int((1 - q[name]) / 0.2 + 1e-9) + step] for name in counts for step in range(counts[name]))
        return reliability, cost, 100 * (reliability - brute.reliability(works, q)) / cost

    table = improvement_table(system, settings, 10**9)
    assert set(table.strategy) == set(settings.strategies) and table.proven.all()
    for step, rows in table.groupby("step"):
        plans = combinations_with_replacement(q, step)
        outcomes = [outcome(plan) for plan in plans if all(0.2 * (plan.count(name) - 1) < q[name] - 1e-9 for name in q)]
        most, rows = max(one[0] for one in outcomes), rows.set_index("strategy")
        assert rows.reliability["best_reliability"] == pytest.approx(most)
        assert rows.efficiency["best_efficiency"] == pytest.approx(max(one[2] for one in outcomes))
        for row in rows.itertuples():
            assert (row.reliability, row.cost, row.efficiency) == pytest.approx(outcome(row.components))
            assert row.loss == pytest.approx(most - row.reliability, abs=1e-11)


def test_birnbaum_picks_the_worst_link_in_series_and_a_stopped_search_says_so(tmp_path, caplog):
    tables = {
        "links": "link,from,to x,a,b y,b,c",
        "components": "component,failure_probability x,0.2 y,0.6",
        "traffic": pair_rows(["ac"]),
    }
    settings = Improvement(step=0.2, steps=9, strategies=["birnbaum"], cost_curves={"curve": CURVE})
    table = improvement_table(model(tmp_path, tables).system, settings, 1)
    assert table.component[table.strategy == "birnbaum"].tolist() == ["y", "y", "x", "y"]
    assert not table.proven.any()
    assert "reached its limit" in caplog.text and "After 4 of the 9 steps" in caplog.text
