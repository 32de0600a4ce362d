"""What the budget slider needs: every point of the frontier, with its words, its actions and its stations' shares."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from turnout.report.advice import Adviser
from turnout.report.exports.spreadsheets import CHANGED
from turnout.report.page.blocks import plain
from turnout.report.plan_table import offer_cells, plan_columns, setup_cells, worth_alone, worth_cells
from turnout.report.results import Results


def budget_data(results: Results) -> dict[str, Any]:
    """What the page's script needs to show the plan for any budget."""
    adviser, tables = Adviser(results), results.tables
    points, resources = results.rows("frontier"), results.study.resources
    taken = [sorted(adviser.numbers(point["components"], point["actions"])) for point in points]
    limits = {name: float(most) for name, most in (results.study.portfolio.budget or {}).items() if most is not None}
    core, allocation = tables["core_index"], tables["allocation"]
    partial, funded = core[(core.core_index > 0) & (core.core_index < 1)], allocation[allocation.spent > 0]
    # The plan that pays best has no budget of its own, so the sliders start at its cost.
    planned = [adviser.summary[name] for name in resources] if adviser.pays_best else adviser.plan_budget
    advice, alone, best = adviser.for_plan(), worth_alone(adviser), adviser.better_paying
    periods, summary = results.study.periods_a_year, adviser.summary
    return {
        "resources": [
            {"label": _slider_label(results, name), "marks": results.marks(name), "plan": at, "limit": limits.get(name)}
            for name, at in zip(resources, planned, strict=True)
        ],
        "plan": {
            "point": adviser.summary["point"],
            "opening": adviser.opening,
            "advice": advice,
            "taken": adviser.planned,
            "saves": [plain(saves * periods) for saves in adviser.actions.saves.tolist()],
            "worth": [worth_cells(results, row, row["saves"]) for row in adviser.actions.to_dict("records")],
            "best": best
            and {"line": advice.lines.index(adviser.on_paying), "cost": [best[name] for name in resources]},
            "cheaper": adviser.cheaper and [adviser.cheaper[name] for name in resources],
        },
        "points": [
            {
                "cost": [point[name] for name in resources],
                "gain": point["gain"] * periods,
                "worth": worth_cells(results, summary if point["point"] == summary["point"] else point, point["gain"])
                if numbers
                else {},
                "bound": plain((point["gain"] + point["bound_until_next"] - point["value"]) * periods)
                if "bound_until_next" in point and not point["proven"]
                else None,
                "advice": adviser.for_point(point, numbers),
            }
            for point, numbers in zip(points, taken, strict=True)
        ],
        "offers": {
            number: offer_cells(adviser, adviser.offers[number]) | alone[number]
            for number in sorted(set(adviser.planned).union(*taken))
        },
        "setups": list(setup_cells(adviser).values()),
        "changed": CHANGED.pattern,
        "columns": plan_columns(adviser),
        "taken": list(_changes(dict.fromkeys(numbers, 1) for numbers in taken)),
        "core": list(_changes(_by_point(partial, "component", "core_index", len(points)))),
        "spent": list(_changes(_by_point(funded, "station", "spent", len(points)))),
    }


def _slider_label(results: Results, resource: str) -> str:
    if results.study.currency and results.is_money(resource):
        return f"Budget ({results.study.currency})"
    return "Budget" if results.study.resources == ("cost",) else f"Budget, {resource}"


def _by_point(table: pd.DataFrame, key: str, value: str, points: int) -> Iterator[dict[str, float]]:
    found: dict[int, dict[str, float]] = defaultdict(dict)
    for point, name, number in zip(table.point.tolist(), table[key].tolist(), table[value].tolist(), strict=True):
        found[point][name] = float(f"{number:.10g}")
    return (found[point] for point in range(points))


def _changes(states: Iterable[Mapping[Any, float]]) -> Iterator[list[tuple[Any, float]]]:
    """How each state differs from the one before, with 0 for what is gone. Neighbouring points share nearly all."""
    before: Mapping[Any, float] = {}
    for state in states:
        gone = [(key, 0) for key in before if key not in state]
        yield [*gone, *((key, value) for key, value in state.items() if before.get(key) != value)]
        before = state
