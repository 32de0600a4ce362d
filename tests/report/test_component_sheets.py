"""One sheet for each component, the same in the API and on the console."""

import networkx as nx
import pytest
from finished_studies import STUDIES, results_of, written
from harness import model

import turnout
from turnout import TurnoutError, cli
from turnout.report.answer import answer_of
from turnout.report.component_sheets.lookup import meant

NAMES = {"Köln Hbf 12": ["KK W012", "n77"], "Köln West 12": [], "Köln West 1/2": [], "a": [], "A": []}


def words(text):
    return " ".join(text.split())


@pytest.mark.parametrize("typed", ["Köln Hbf 12", "koln hbf-12", "KK W012", "kk w 12", "N77"])
def test_any_name_finds_it(typed):
    assert meant(typed, NAMES) == "Köln Hbf 12"


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("Koln 12", 'Did you mean "Köln Hbf 12" or "Köln West 12"'),
        ("Kolln Wset 12", 'Did you mean "Köln West 12"'),
        ("a.", 'names several components. Did you mean "a" or "A"'),
        ("?", "The names are like"),
    ],
)
def test_no_name_is_guessed_but_some_are_suggested(typed, message):
    with pytest.raises(TurnoutError, match=message):
        meant(typed, NAMES)


@pytest.fixture(scope="module")
def loop(tmp_path_factory):
    """M is on the main line, beside a loop that cannot fail. S is on a siding. X has no action."""
    tables = {
        "nodes": "node,x,y W,0,0 X,100,0 A,200,0 M,300,0 L,300,20 B,400,0 E,500,0 S,400,-20 end,500,-40",
        "links": "from,to W,X X,A A,M M,B A,L L,B B,E M,S S,end",
        "traffic": "origin,destination,volume W,E,3650",
        "components": "component,failure_frequency,effect M,6,0.5 S,6,0.5 X,3, A,1,0.5",
    }
    return model(tmp_path_factory.mktemp("loop"), tables, components={"repair_hours": 2}, portfolio={"budget": 1})


def test_an_importance_of_0_has_its_reason(loop):
    main, siding = (words(turnout.Model(loop).explain(name)) for name in "MS")
    assert "It has 6 faults a year" in main and "from components.csv, row 2" in main
    assert "importance is 0, since every service that passes it has another route" in main
    assert "both ways A B straight 9.99 W–E" in main and "W–E diverted 3,650" in main
    assert "importance is 0, since no service depends on it" in siding


def test_what_matters_much_and_has_no_action_is_named(loop):
    [line] = [line for line in answer_of(results_of(loop)).others if "No action" in line]
    assert line.startswith("No action is on offer for X, though it matters much.")
    assert "No action is on offer for it." in turnout.Model(loop).explain("X")


def test_a_switch_that_cannot_fail_has_a_sheet_too(loop):
    assert "It never fails in this study" in turnout.Model(loop).explain("B")


def test_the_console_shows_the_sheet_of_the_api(loop, tmp_path, capsys):
    folder = written(results_of(loop), tmp_path / "loop").folder
    assert cli.main(["explain", str(folder), "a"]) == 0
    assert capsys.readouterr().out == turnout.Model(loop).explain("A") + "\n"
    assert cli.main(["explain", str(tmp_path), "A"]) == 1
    assert f'Did you mean "{folder}"?' in capsys.readouterr().err
    (folder / "sheets.json.gz").write_bytes(b"\x1f\x8b")
    assert cli.main(["explain", str(folder), "A"]) == 1
    assert "cannot be read" in capsys.readouterr().err


def test_the_evidence_of_a_fault_log_is_that_of_its_table():
    study = turnout.from_study(STUDIES / "recorded-faults.yaml")
    row = study.table("failure_estimates").query("failures > 1").iloc[0]
    assert f"The fault log has {row.failures} faults on it" in words(study.explain(row.component))


def test_a_long_list_of_services_is_summed():
    graph = nx.star_graph(["hub", "source", *(f"house {number}" for number in range(30))])
    traffic = [("source", f"house {number}", 2) for number in range(30)]
    sheet = words(turnout.from_graph(graph, traffic, links={"failure_probability": 0.1}).explain("hub-source"))
    assert "30 services, with 60" in sheet and "10 more, in the table single_failures blocked 20" in sheet
