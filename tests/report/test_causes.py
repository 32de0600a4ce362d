"""What the report says of conditions, supports, diversions and the cheapest plan, against closed forms."""

import pytest
from finished_studies import results_of
from harness import model

from turnout.report.answer import answer_of
from turnout.report.figures.catalogue import FIGURES
from turnout.report.figures.charts import Units
from turnout.report.page.basis import assumptions
from turnout.report.page.findings import causes

# A short road and a long one. Only the short one fails, and only because its signal's feed does: with 0.1 on normal
# days, and 0.4 in snow. So 0.8 × 0.1 + 0.2 × 0.4 = 0.16 of 1,000 cars are diverted, and lose a quarter: 40 in all.
ROADS = {
    "links": "from,to,link,length A,B,short,1 A,B,long,2",
    "traffic": "origin,destination,volume A,B,1000",
    "components": "component,failure_probability,reinforced_probability,cost feed,0.1,0.05,3",
}


def text(blocks):
    return " ".join(blocks).replace("\u00a0", " ")


@pytest.fixture(scope="module")
def roads(tmp_path_factory):
    settings = {"traffic": {"diversion": 0.25, "unit": "cars"}, "conditions": {"snow": {"share": 0.2, "factor": 4}}}
    folder = tmp_path_factory.mktemp("roads")
    (folder / "needs.csv").write_text("component,needs\nshort,feed\n")
    return results_of(model(folder, ROADS, components={"needs": "needs.csv"}, **settings))


def test_the_first_screen_names_the_causes_of_the_loss(roads):
    assert text(answer_of(roads).details[-1:]) == (
        "Of the loss as things are, 50 % arises under “snow”, which 20 % of the traffic meets; 100 % is due to the "
        "support “feed”; 100 % is from traffic that is only diverted. These shares overlap."
    )


def test_each_cause_is_given_before_and_after_the_plan(roads):
    said = text(block for block in causes(roads).blocks if isinstance(block, str))
    assert "“snow” meets 20 % of the traffic and accounts for 50 % of the loss: 20 weighted cars, and 10 after" in said
    assert "“feed” accounts for 100 % of the loss: 40 weighted cars, and 20 after the plan with" in said
    assert "0 cars are blocked and 160 are diverted" in said and "the budget, 0 are blocked and 80 are" in said


def test_the_figure_draws_all_causes_on_one_scale(roads):
    panels = FIGURES["causes"](roads.tables, Units("cars")).axes
    lengths = [[round(end[0], 9) for _, end in axes.collections[0].get_segments()] for axes in panels]
    assert lengths == [[20, 20], [10, 10], [0, 40], [0, 20], [40], [20]]
    assert len({axes.get_xlim() for axes in panels}) == 1


@pytest.mark.parametrize(
    ("settings", "true", "false"),
    [
        ({"traffic": {"diversion": 0.1}}, "where it can. It is the same in both", "keeps to the"),
        ({"traffic": {"diversion": 0.1}, "network": {"max_turn_angle": 180}}, "route is the shortest", "switches"),
        ({"traffic": {"diversion": 0.1, "keep_to": "left"}}, "keeps to the left", "share one line"),
        ({}, "that of its whole run", "product"),
        ({"network": {"crossings": "independent"}}, "product of those of its legs", "whole run"),
        ({"network": {"max_detour": 50}}, "at most 50 units of length longer", "own run of stations"),
    ],
)
def test_the_assumptions_are_those_of_the_study(tmp_path, settings, true, false):
    line = {
        "nodes": "node,x,y,station A,0,0, b,100,0,B c,200,0,C D,300,0,",
        "links": "from,to A,b b,c c,D",
        "traffic": "origin,destination,volume A,D,10",
    }
    results = results_of(model(tmp_path, line, components={"failure_probability": 0.1}, **settings))
    said = text(assumptions(results).blocks[0].items)
    assert true in said and false not in said
    assert ("same usual route" in text(answer_of(results).caveats)) == ("same in both" in true)


@pytest.mark.parametrize(("last", "named"), [(1, True), (2, False)])
def test_a_cheaper_plan_is_named_if_it_gets_99_per_cent_of_the_saving(tmp_path, last, named):
    files = {"links": "from,to,link A,B,busy C,D,quiet", "traffic": f"origin,destination,volume A,B,100 C,D,{last}"}
    halved = {"links": {"failure_probability": 0.2, "reinforced_probability": 0.1, "cost": 7}}
    answer = answer_of(results_of(model(tmp_path, files, components=halved)))
    said = text(answer.lines)
    assert ("gets 99 % of this saving costs 7 and saves 10 units of volume: leave out quiet." in said) == named
    assert ("No cheaper plan gets 99 % of this saving." in text(answer.details)) != named
