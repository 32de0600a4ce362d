import pytest

from turnout.errors import TurnoutError
from turnout.schedule.analysis import check
from turnout.study.operation import Operation, table_names

KARANTA = """event,modality,late,count
truck fails,true,yes,484
truck fails,true,no,516
truck fails,base,yes,245
truck fails,base,no,755
truck fails,false,yes,200
truck fails,false,no,800
bad weather,true,yes,251
bad weather,true,no,749
bad weather,base,yes,209
bad weather,base,no,791
bad weather,false,yes,193
bad weather,false,no,807
"""
MEASURES = ["rrw", "raw", "criticality", "birnbaum"]
RISKS = ["risk_true", "risk_base", "risk_false"]


@pytest.fixture
def written(tmp_path):
    def write(content):
        (tmp_path / "runs.csv").write_text(content, encoding="utf-8")
        return tmp_path / "runs.csv"

    return write


def test_karantas_counts_give_his_tables_1_and_2(written, run):
    tables = run(runs=written(KARANTA))
    importance = tables["schedule_importance"].set_index("event")
    assert list(importance.loc["truck fails", MEASURES]) == pytest.approx([1.225, 1.9755, 0.1837, 0.284], abs=5e-5)
    assert list(importance.loc["bad weather", MEASURES]) == pytest.approx([1.0829, 1.2010, 0.0766, 0.058], abs=5e-5)
    assert importance.loc["bad weather", "rrw_low"] < 1 < importance.loc["truck fails", "rrw_low"]
    assert tables["schedule_risk"]["risk"][0] == (245 + 209) / 2000
    assert list(tables) == table_names(Operation(runs="runs.csv"))


def test_observed_runs_are_sorted_by_each_events_column(written, run):
    path = written("Run;Completion;Rain;Fog\n1;130,5;kyllä;0\n2;120;yes;0\n3;125;no;0\n4;90;no;0\n5;100;no;0\n")
    tables = run(deadline=120, runs=path)
    importance = tables["schedule_importance"].set_index("event")
    assert list(importance.loc["Rain", ["probability", *RISKS]]) == [2 / 5, 1 / 2, 2 / 5, 1 / 3]
    assert importance.loc["Fog", ["risk_true", "raw", "birnbaum"]].isna().all()
    assert importance.loc["Fog", "note"].startswith("No rounds with the event true")
    assert list(tables["schedule_risk"].loc[0, ["mean", "p50", "p99"]]) == [113.1, 120, 130.5]
    assert tables["schedule_distribution"].groupby("late")["rounds"].sum().to_dict() == {False: 3, True: 2}


def test_base_runs_without_an_event_serve_all_and_alone_make_the_distribution(written, run):
    path = written("event,modality,completion,count\n,base,9,3\n,BASE,11,1\nfog,TRUE,50,2\nfog,FALSE,8,5\n")
    tables = run(deadline=10, runs=path)
    assert list(tables["schedule_importance"].loc[0, RISKS]) == [1, 1 / 4, 0]
    assert tables["schedule_risk"]["mean"][0] == 9.5


def test_columns_that_are_not_listed_as_events_are_reported_as_unused(written, run, caplog):
    tables = run(runs={"table": written("site,late,rain\nKuopio,1,1\nSiilinjärvi,0,0\n"), "events": "rain"})
    assert list(tables["schedule_importance"]["event"]) == ["rain"]
    assert "not used: site" in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("late,rain\n", "runs.csv: the table has no runs"),
        ("completion,rain\n5,1\n", "With operation.deadline the runs need a column completion"),
        ("late,rain\n1,1\n0,\n", "row 3: rain is empty"),
        ("late,rain\n,1\n", "row 2: late is empty"),
        ("late,site\n1,Kuopio\n", 'row 2, column site: "Kuopio" is neither true nor false.*runs.events'),
        ("late,count\n1,2.5\n", "row 2: count must be a whole number"),
        ("late,count\n1,-1\n", "row 2: count must not be negative"),
        ("late,event\n1,fog\n", "event and modality go together"),
        ("late,event,modality\n1,fog,maybe\n", 'row 2: modality must be true, base or false, but is "maybe"'),
        ("late,event,modality\n1,,true\n", "row 2: event is empty"),
        ("late,event,modality\n1,fog,true\n1,fog,base\n", '"fog" has no runs with the modality false'),
    ],
)
def test_a_bad_table_of_runs_is_found_before_the_run(content, message, written):
    with pytest.raises(TurnoutError, match=message):
        check(Operation(runs=written(content)))
