"""Owners call links as their own files do, and use the same names in every table."""

import pytest
from harness import model

from turnout.errors import TurnoutError, caveats_in
from turnout.stages.check import check

# The IDs 1 and 2 are both a junction's and a pipe's.
PIPES = "[JUNCTIONS]\n1 0 0\n2 0 0\nEnd 0 5\n[RESERVOIRS]\nR 9\n[PIPES]\n1 R 1 9 9 9\n2 1 2 9 9 9\n3 2 End 9 9 9\n"
ROADS = {"links": "from,to,directed A,B,no B,C,yes", "traffic": "origin,destination,volume A,C,1"}
PERIOD = {"table": "log.csv", "start": "2021-01-01", "end": "2021-12-31"}


def pipes(folder, tables=None, **settings):
    (folder / "town.inp").write_text(PIPES)
    return model(folder, tables or {}, network={"epanet": "town.inp"}, **settings)


def register(*names):
    return {"components": [("component", "failure_probability"), *((name, 0.1) for name in names)]}


def names_in(case):
    return [one.name for one in case.inventory.components]


def test_a_register_of_bare_ids_lists_pipes_if_one_can_only_be_a_pipe(tmp_path, caplog):
    assert names_in(pipes(tmp_path, register("1", "3"))) == ["Pipe 1", "Pipe 3"]
    assert names_in(pipes(tmp_path, register("1", "Pipe 3"))) == ["1", "Pipe 3"]
    assert not caveats_in(caplog.messages)
    assert names_in(pipes(tmp_path, register("1", "2"))) == ["1", "2"]
    assert 'For a link, write "Pipe 1"' in caveats_in(caplog.messages)[0]
    with pytest.raises(TurnoutError, match='no component "3"'):
        pipes(tmp_path, register("1", "3", "End"))


def test_the_actions_and_the_own_portfolio_follow_the_register(tmp_path):
    (tmp_path / "own.csv").write_text("component\n1\n")
    case = pipes(tmp_path, register("1", "3") | {"actions": "component,effect 1,0.5"}, portfolio={"own": "own.csv"})
    assert list(case.table("own_portfolio").components[0]) == ["Pipe 1"]


def test_a_log_of_pipes_means_no_junction(tmp_path):
    (tmp_path / "log.csv").write_text("component,start,hours\n1,2021-02-02,3\n2,2021-03-02,3\n2,2021-09-02,3\n")
    table = pipes(tmp_path, components={"records": PERIOD | {"covers": "links"}}).table("failure_estimates")
    assert dict(zip(table.component, table.failures, strict=True)) == {"Pipe 1": 1, "Pipe 2": 2, "Pipe 3": 0}


def test_a_log_that_is_mostly_of_other_things_is_a_caveat(tmp_path, caplog):
    (tmp_path / "log.csv").write_text("component,start,hours\nB,2021-02-02,3\nA–B,2021-03-02,3\nB–C,2021-09-02,3\n")
    model(tmp_path, ROADS, components={"records": PERIOD})
    assert "2 of 3 rows: component not covered" in caveats_in(caplog.messages)[0]


def test_a_hyphen_will_do_between_a_links_ends_and_either_order_unless_it_is_one_way(tmp_path):
    assert names_in(model(tmp_path, ROADS | register("b - a", "B-C"))) == ["A–B", "B–C"]
    with pytest.raises(TurnoutError, match='no component "C-B"'):
        model(tmp_path, ROADS | register("C-B"))


def test_an_own_portfolio_has_the_registers_names(tmp_path):
    (tmp_path / "own.csv").write_text("component\nA-B\nOld bridge\n")
    components = {"links": {"failure_probability": 0.1, "effect": 0.5}, "aliases": {"Old bridge": "B–C"}}
    case = model(tmp_path, ROADS, components=components, portfolio={"own": "own.csv"})
    check(case.setup)
    assert sorted(case.table("own_portfolio").components[0]) == ["A–B", "B–C"]
