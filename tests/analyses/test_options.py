"""Each reason why an action is in or out, and its break-even price, on lines whose answers have a closed form."""

import networkx as nx
import pytest
from pytest import approx

import turnout

MONEY = {"economics": {"value": 1, "years": 10}}


def options(actions, **settings):
    """Each of the links a, b and c carries 100 trips of its own, and d none. All are down a tenth of the time."""
    graph = nx.Graph([("hub", name.upper(), {"link": name}) for name in "abcd"])
    rows = [dict(zip(("component", "action", "effect", "cost", "status"), row, strict=False)) for row in actions]
    traffic = [("hub", end, 100) for end in "ABC"]
    model = turnout.from_graph(graph, traffic, links={"failure_probability": 0.1}, actions=rows, settings=settings)
    return model.table("options").set_index("action")


def test_without_money_an_action_breaks_even_where_it_matches_the_plans_weakest():
    """The good one would match it at 8, which is over the budget."""
    table = options([("a", "good", 0.8, 2), ("b", "weak", 0.3, 3), ("c", "out", 0.1, 4)], portfolio={"budget": 5})
    assert table.break_even_price.to_dict() == approx({"good": 5, "weak": 3, "out": 1})
    assert "saves less for its cost" in table.reason["out"]
    assert options([("a", "good", 0.8, 2)]).break_even_price.isna().all()


@pytest.mark.parametrize(("price", "is_taken"), [(49.9, True), (50.1, False)])
def test_with_money_an_action_enters_the_plan_at_its_break_even_price(price, is_taken):
    table = options([("a", "mend", 0.5, price)], portfolio={"plan": "best"}, **MONEY)
    assert (table.break_even_price["mend"], table.in_plan["mend"]) == (approx(50), is_taken)


@pytest.mark.parametrize(("price", "is_taken"), [(29.9, True), (30.1, False)])
def test_the_break_even_price_allows_for_a_set_up_that_nothing_else_pays(price, is_taken):
    table = options([("a", "mend", 0.5, price)], portfolio={"plan": "best", "setup_cost": 20}, **MONEY)
    assert (table.break_even_price["mend"], table.in_plan["mend"]) == (approx(30), is_taken)
    assert is_taken or "set-up" in table.reason["mend"]


def test_each_reason_with_money():
    actions = [
        ("a", "taken", 0.8, 10),
        ("a", "weaker", 0.2, 10),
        ("a", "stronger", 0.9, 30),
        ("b", "dear", 0.1, 11),
        ("b", "huge", 0.9, 40),
        ("b", "crowded out", 0.5, 8),
        ("b", "futile", 0, 1),
        ("c", "agreed", 0.1, 15, "decided"),
        ("d", "unused", 0.5, 1),
    ]
    reasons = options(actions, portfolio={"budget": 26}, **MONEY).reason
    expected = {
        "taken": "and it pays",
        "weaker": 'takes "taken" here, which saves more',
        "stronger": "which pays better",
        "dear": "does not pay",
        "huge": "more than the open budget",
        "crowded out": "the budget brings more elsewhere",
        "futile": "does not lower",
        "agreed": "already decided",
        "unused": "saves nothing",
    }
    assert {action: words for action, words in expected.items() if words not in reasons[action]} == {}


def test_a_tie_is_told_on_both_sides():
    reasons = options([("a", "one", 0.5, 1), ("b", "other", 0.5, 1)], portfolio={"budget": 1}).reason
    assert "An equally good plan does without it." in reasons.iloc[0]
    assert reasons.iloc[1] == "An equally good plan takes it."
