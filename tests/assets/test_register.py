"""An asset register and a list of trains, taken as their owners keep them."""

import csv
import pickle
from decimal import Decimal

import openpyxl
import pytest
import yaml

from turnout.errors import TurnoutError
from turnout.runner.rules import paths_in
from turnout.stages.pipeline import Pipeline
from turnout.stages.settings import ForComponents
from turnout.stages.setup import Setup
from turnout.study.loading import load_study
from turnout.study.template import write_template

# Two stations, each with a passing loop, between the open ends west and east.
SWITCHES = {2: "1", 3: "2", 4: "V01", 5: "3/4"}
MAP = "".join(
    [
        '<osm version="0.6">',
        *(f'<node id="{n}" lat="62" lon="{27 + n / 100}"/>' for n in (1, 6)),
        *(
            f'<node id="{n}" lat="62" lon="{27 + n / 100}"><tag k="railway" v="switch"/><tag k="ref" v="{ref}"/></node>'
            for n, ref in SWITCHES.items()
        ),
        *(f'<node id="{n}" lat="62.0003" lon="{lon}"/>' for n, lon in ((7, 27.025), (8, 27.045))),
        *(
            f'<node id="{n}" lat="62.001" lon="{lon}"><tag k="railway" v="station"/><tag k="name" v="{name}"/></node>'
            for n, lon, name in ((9, 27.025, "KN"), (10, 27.045, "KN D"))
        ),
        *(
            f'<way id="{way[1]}">' + "".join(f'<nd ref="{n}"/>' for n in way) + '<tag k="railway" v="rail"/>'
            '<tag k="usage" v="main"/></way>'
            for way in ((1, 2, 3, 4, 5, 6), (2, 7, 3), (4, 8, 5))
        ),
        "</osm>",
    ]
)
HEADER = ["Bf", "Nr.", "Faults", "Down (min)", "Renew (k€)"]
COLUMNS = {
    "component": ["Bf", "Nr."],
    "failure_frequency": "Faults",
    "repair_hours": {"heading": "Down (min)", "divided_by": 60},
}
ROWS = [
    ["KN", "W1", 2, 180, 200],
    ["KN", "W 002", 1, 60, "-"],
    ["KN D", 1, 4, 90, 150],
    ["KN D", "W3-4", 0.5, 240, None],
]
HOURS_DOWN = {"KN 1": 6, "KN 2": 1, "KN D V01": 6, "KN D 3/4": 2}


@pytest.fixture
def study(tmp_path):
    def make(rows=ROWS, columns=COLUMNS, traffic=None, conditions=None, trains="west,east,10", **components):
        book = openpyxl.Workbook()
        book.active.append(HEADER)  # A sheet with the same headings, which must not be the one that is read.
        sheet = book.create_sheet("Switches")
        for row in [["Asset register"], [], HEADER, *rows]:
            sheet.append(row)
        book.save(tmp_path / "register.xlsx")
        (tmp_path / "map.osm").write_text(MAP)
        (tmp_path / "trains.csv").write_text(f"origin,destination,volume\n{trains}", "utf-8")
        table = {"file": "register.xlsx", "sheet": "switches", "columns": columns}
        keys = {
            "name": "test",
            "network": {"osm": "map.osm"},
            "traffic": {"table": "trains.csv", **(traffic or {})},
            "components": {"table": table, **components},
            "conditions": conditions or {},
        }
        (tmp_path / "study.yaml").write_text(yaml.safe_dump(keys))
        return Pipeline(Setup.of(tmp_path / "study.yaml", tmp_path))

    return make


def hours_down(case):
    return pytest.approx({one.name: one.failure_probability * 8766 for one in case.inventory.components})


def test_station_and_number_find_the_switch_and_failures_with_repair_time_its_probability(study, caplog):
    assert hours_down(study()) == HOURS_DOWN
    assert '"KN W1" is "KN 1"' in caplog.text


def test_a_station_may_have_its_own_column_the_owners_name_and_stand_only_in_its_first_row(study):
    rows = [[station, *row[1:]] for station, row in zip(["Neuss", None, "KN D", None], ROWS, strict=True)]
    columns = COLUMNS | {"component": "Nr.", "station": {"heading": "Bf", "fill_down": True}}
    assert hours_down(study(rows, columns, {"aliases": {"Neuss": "KN"}})) == HOURS_DOWN


def test_totals_and_notes_are_left_out_and_named(study, caplog):
    rows = [*ROWS[:2], ["Summe KN", None, 3], *ROWS[2:], ["Total", None, 7.5], ["Source: the asset system, May 2026"]]
    assert hours_down(study(rows)) == HOURS_DOWN
    assert 'row 6 ("Summe KN"), row 9 ("Total"), row 10 ("Source' in caplog.text


def test_all_rows_that_match_nothing_are_listed_and_can_be_named_or_skipped(study, caplog):
    rows = [ROWS[0], ["KN D", "W2", 1, 60], ["KX", "W1", 1, 60], ["KN D", "W1", 1, 60], ["KN D", "W34", 1, 60]]
    with pytest.raises(TurnoutError) as refusal:
        hours_down(study(rows))
    first, *lines, remedy = str(refusal.value).splitlines()
    assert first == "4 rows match no component:"
    assert lines[0].endswith('row 5: no component "KN D W2". Did you mean "KN 2"?')
    assert lines[2].endswith('row 7: no component "KN D W1". Did you mean "KN D V01"?')
    assert "unmatched: skip" in remedy
    assert hours_down(study(rows, unmatched="skip", aliases={"KN D W2": "KN 2"})) == {"KN 1": 6, "KN 2": 1}
    assert '3 rows match no component. Left out, as components.unmatched says: "KX W1"' in caplog.text
    assert "2 of the 4 switches have no failure data" in caplog.text


@pytest.mark.parametrize(("column", "between"), [("mtbf_hours", 4383), ("mtbf_days", 182.625), ("mtbf_years", 0.5)])
def test_a_mean_time_between_failures_is_a_frequency(study, column, between):
    case = study([["KN", 1, between]], {"component": ["Bf", "Nr."], column: "Faults"}, repair_hours=3)
    assert case.setup.has_probabilities
    assert hours_down(case) == {"KN 1": 6}
    assert hours_down(study([], repair_hours=3, **{column: between})) == dict.fromkeys(HOURS_DOWN, 6)


def test_a_given_probability_wins_over_the_frequency_beside_it_and_a_row_over_the_defaults(study):
    given = study([["KN", 1, 2, 180, 0.5]], COLUMNS | {"failure_probability": "Renew (k€)"})
    assert hours_down(given) == {"KN 1": 4383}
    mixed = study([["KN", 1, 2, 180], ["KN", 2, 2]], failure_probability=0.5)
    assert hours_down(mixed) == dict.fromkeys(HOURS_DOWN, 4383) | {"KN 1": 6}


def test_failures_a_year_keep_their_mean_over_the_conditions(study):
    normal, snow = study(conditions={"snow": {"share": 0.2, "factor": 5}}).inventory.components[0].probabilities
    assert (0.8 * normal + 0.2 * snow, snow / normal) == pytest.approx((6 / 8766, 5))


def test_each_type_of_action_has_one_effect_and_a_column_of_costs(study, tmp_path):
    (tmp_path / "actions.csv").write_text("component,action,status\nKN D 1,renew,ruled out")
    columns = COLUMNS | {"renew_cost": {"heading": "Renew (k€)", "times": 1000}}
    types = {"renew": {"effect": "75%"}, "watch": {"effect": 0.5, "cost": 7}}
    components = study(columns=columns, action_types=types, actions="actions.csv").inventory.components
    assert [[(action.name, *action.cost) for action in one.actions] for one in components] == [
        [("renew", 200_000), ("watch", 7)],
        *[[("watch", 7)]] * 3,
    ]
    assert [action.reinforced_probability * 8766 for action in components[0].actions] == pytest.approx([1.5, 3])


def test_trains_a_day_become_yearly_under_the_users_names(study):
    aliases = {"Köln": "west", "Duisburg": "east", "Essen": "east"}
    traffic = {"per": "day", "unit": "trains a day", "aliases": aliases}
    case = study(traffic=traffic, trains="Köln,Duisburg,3\nEssen,köln,1")
    services = case.table("services")[["service", "destination", "alias", "volume"]]
    assert services.values.tolist() == [["Köln–east", "east", "Köln–Duisburg/Essen", 1461]]
    assert "Köln" in case.network.members
    assert case.study.traffic.unit == "trains a year"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"columns": COLUMNS | {"cost": "Renew"}}, r'no column "Renew".*Is that "Renew \(k€\)"'),
        ({"columns": COLUMNS | {"cots": "Faults"}}, 'names "cots" under `columns`.*Did you mean "cost"'),
        ({"columns": {"Bf": "component"}}, "Turnout's name comes first"),
        ({"rows": [["KN", 1, "often", 1]]}, 'sheet "switches", row 4, column "Faults": "often" is not a number'),
        ({"rows": [["KN", 1, 400, 1440]]}, "row 4: 400 failures a year of 24 hours each take more than"),
        ({"rows": [ROWS[0], ["KN", "01", 1, 1]]}, 'row 5: the component "KN 1" is given twice'),
        ({"action_types": {"renew": {"effect": 0.5}}}, 'give components.table the column "renew_cost"'),
        ({"table": {"file": "register.xlsx", "sheet": "Swiches"}}, 'no sheet "Swiches".*Did you mean "Switches"'),
        ({"table": {"file": "trains.csv", "sheet": "A"}}, "this is no workbook"),
        ({"table": {"file": "trains.csv", "shet": "A"}}, r'line \d+, components.table.shet: .*Did you mean "sheet"'),
        ({"failure_frequency": 1, "mtbf_days": 9}, "either failure_frequency or mtbf_days"),
    ],
)
def test_what_is_wrong_is_said_in_the_owners_terms(study, keys, message):
    with pytest.raises(TurnoutError, match=message):
        hours_down(study(**keys))


def test_jobs_and_the_manifest_see_the_file_and_its_headings(study, tmp_path):
    case = study()
    table = pickle.loads(pickle.dumps(case.study.components.table))
    assert (table, table.sheet) == (tmp_path / "register.xlsx", "switches")
    assert table in paths_in(ForComponents.read(case.study))
    assert case.study.model_dump(mode="json")["components"]["table"]["file"] == str(table)
    study(columns=COLUMNS | {"failure_frequency": "Renew (k€)"})
    assert repr(load_study(tmp_path / "study.yaml").components) != repr(case.study.components)


def test_the_study_of_turnout_init_gives_a_plan_that_pays(tmp_path):
    write_template(tmp_path)
    plan = Pipeline(Setup.of(tmp_path / "study.yaml", tmp_path)).table("plan").set_index("component")
    # Renewal would save 7/3 as much, but its price takes more than the difference.
    assert plan.action["A1"] == "monitor"
    assert plan.saves_alone["A1"] == pytest.approx(96 * 365.25 * (3 * 4 / 8766) * 0.3, rel=0.005)
    assert (plan.net_benefit > 0).all()


def test_trains_a_day_are_not_valued_as_a_years(tmp_path):
    write_template(tmp_path)
    file = tmp_path / "study.yaml"
    file.write_text(file.read_text().replace("per: day", "").replace("unit: trains", "unit: trains a day"))
    with pytest.raises(TurnoutError, match="Add `per: day`"):
        load_study(file)


PLANNERS_STUDY = """
name: neuss
network:
  osm: SHARED/data/osm/neuss.osm.pbf
traffic:
  table:
    file: SHARED/cases/planners-files/trains.csv
    columns: {origin: From, destination: To, volume: Trains per day}
  per: day
  unit: trains
  aliases: {Mönchengladbach: west, Düsseldorf: north-east, Köln: south, Krefeld: north, Grevenbroich: south 2}
components:
  table:
    file: SHARED/cases/planners-files/register.xlsx
    sheet: Switches
    columns:
      component: [Station, Switch no.]
      class: Type
      failure_frequency: Failures per year
      repair_hours: Repair hours
      renew_cost: Renew (€)
      heating_cost: Heating (€)
      monitoring_cost: Monitoring (€)
  action_types: {renew: {effect: 70%}, heating: {effect: 20%}, monitoring: {effect: 35%}}
portfolio:
  budget: 100000
"""


@pytest.mark.slow
def test_a_planners_files_on_a_real_map_need_only_a_study_file(shared, tmp_path):
    (tmp_path / "study.yaml").write_text(PLANNERS_STUDY.replace("SHARED", str(shared)), "utf-8")
    case = Pipeline(Setup.of(tmp_path / "study.yaml", tmp_path))
    folder = shared / "cases/planners-files"
    register = list(openpyxl.load_workbook(folder / "register.xlsx").active.values)[4:]
    assert hours_down(case) == {f"{row[0]} {row[1][1:]}": row[4] * row[5] for row in register}
    costs = [[action.cost[0] for action in one.actions] for one in case.inventory.components]
    assert costs == [list(map(Decimal, row[6:])) for row in register]
    trains = list(csv.reader((folder / "trains.csv").read_text("utf-8-sig").splitlines()[1:], delimiter=";"))
    services = case.table("services")
    assert set(services.service) == {f"{row[1]}–{row[2]}" for row in trains}
    assert services.volume.sum() == 365.25 * sum(int(row[3]) for row in trains)
    assert 0 < case.table("plan").cost.sum() <= 100_000
