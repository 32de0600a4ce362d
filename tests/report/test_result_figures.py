import numpy as np
import pytest
from harness import model
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgba
from matplotlib.text import Text

from turnout.report.figures.catalogue import FIGURES
from turnout.report.figures.charts import Units
from turnout.report.figures.style import BLUE, ORANGE, save
from turnout.report.words import rounded_up
from turnout.stages.wanted_figures import wanted_figures

# Three roads side by side, each with a service of its own. Halving a failure probability of 0.2 gains a tenth of
# the volume: 10 on $a$, 9.5 on b and 2 on c.
ROADS = {
    "links": "from,to,link A,B,$a$ C,D,b E,F,c",
    "traffic": "origin,destination,volume A,B,100 C,D,95 E,F,20",
}
HALVED = {"links": {"failure_probability": 0.2, "reinforced_probability": 0.1}}
UNCERTAIN = {"volumes": "10%", "failure_probability": "50%", "effect": "20%", "draws": 8}
STEPS = {"step": 0.1, "steps": 2, "cost_curves": {"flat": [1] * 10, "free": [0] * 10}}
PIPES = {
    "links": "from,to,link,capacity S,T,p,5 S,T,q,5",
    "traffic": "service,origin,destination,volume,flow low,S,T,1,3 high,S,T,1,8",
}


class Results:
    """A study's tables, made as the workflow makes them. A figure gets only those that the workflow lists for it."""

    def __init__(self, folder, files=ROADS, own=None, **settings):
        if own:
            (folder / "own.csv").write_text(f"component\n{own}\n")
            settings["portfolio"] = settings.get("portfolio", {}) | {"own": "own.csv"}
        case = model(folder, files, **{"components": HALVED} | settings)
        self.needs, self.units = wanted_figures(case.setup), Units("cars", case.study.resources)
        self.tables = {name: case.table(name) for name in case.makers}

    def __getitem__(self, name):
        return FIGURES[name]({table: self.tables[table] for table in self.needs[name]}, self.units)


@pytest.fixture(scope="module")
def roads(tmp_path_factory):
    settings = {"portfolio": {"plan": 1, "random_portfolios": 30}, "uncertainty": UNCERTAIN, "improvement": STEPS}
    return Results(tmp_path_factory.mktemp("roads"), own="c", **settings)


def words(figure):
    return " ".join(" ".join(text.get_text() for text in figure.findobj(Text)).split())


def marks(axes, marker):
    return np.vstack([line.get_xydata() for line in axes.lines if line.get_marker() == marker]).round(9).tolist()


def bars(axes, which=0):
    return [round(end[0], 9) for _, end in axes.collections[which].get_segments()]


def test_the_frontier_stands_over_the_sample_with_the_plan_and_the_users_portfolio(roads):
    figure = roads["frontier"]
    [axes] = figure.axes
    _, efficient, sample, *_ = (line.get_xydata().round(9) for line in axes.lines)
    assert efficient.tolist() == [[0, 0], [1, 10], [2, 19.5], [3, 21.5]]
    assert len(sample) == 30 and all(gain <= efficient[int(cost), 1] for cost, gain in sample)
    assert marks(axes, "*") == [[1, 10]] and marks(axes, "D") == [[1, 2]]
    assert "Your portfolio: cost 1, gain 2, 8 less than the best for that cost" in words(figure)
    assert (
        "The expected loss (cars) is 43" in words(figure)
        and "proven optimal" in words(figure)
        and "bound" not in words(figure)
    )


def test_a_stopped_search_shows_its_bound_and_is_never_called_optimal(tmp_path):
    results = Results(tmp_path, own="c", portfolio={"work_limit": 1}, uncertainty={"effect": 0.1, "draws": 2})
    for name in {"frontier", "core_index", "allocation", "hierarchical_loss", "station_frontiers", "gain_intervals"}:
        text = words(results[name]).lower()
        assert "not proven" in text and "optimal" not in text, name
    figure, table = results["frontier"], results.tables["frontier"]
    [bound] = [line for line in figure.axes[0].lines if line.get_color() == ORANGE]
    assert bound.get_ydata()[:-1] == pytest.approx(table.bound_until_next - 172)
    assert bound.get_drawstyle() == "steps-post" and "At no budget can another portfolio" in words(figure)
    assert "less than the best found" in words(figure) and "Gap to bound" in words(figure)


def test_the_hierarchical_method_and_thinning_are_stated(tmp_path):
    results = Results(tmp_path, portfolio={"method": "hierarchical", "max_points": 3})
    text = words(results["frontier"])
    assert "proven only among the stations' own frontiers" in text and "optimal" not in text
    assert "Thinned to 3 points: no budget loses over" in text
    assert "hierarchical_loss" not in results.needs


def test_a_guarantee_is_rounded_up():
    assert [rounded_up(value) for value in (0, 0.01001, 0.3, 1234)] == pytest.approx([0, 0.0101, 0.3, 1234])


def test_what_the_hierarchical_method_loses_is_drawn_at_its_cost(tmp_path, roads):
    # In station A, a1 carries more than a2, but most of that is lost further on, at b.
    files = {
        "nodes": "node,station W,A X,A Y,A a1,A a2,A b,B Z,B",
        "links": "from,to W,a1 a1,b b,Z X,a2 a2,Y",
        "traffic": "origin,destination,volume W,Z,100 X,Y,80",
        "components": [
            ("component", "failure_probability", "reinforced_probability"),
            *(("a1", 0.1, 0.05), ("a2", 0.1, 0.05), ("b", 0.5, "")),
        ],
    }
    figure = Results(tmp_path, files, components={})["hierarchical_loss"]
    assert marks(figure.axes[0], "o") == [[0, 0], [1, 1.5], [2, 0]] and "37.5 % of the gain" in words(figure)
    assert "Nothing: combining" in words(roads["hierarchical_loss"])


def test_each_resource_has_a_panel_and_a_line_of_costs(tmp_path):
    costly = {"links": HALVED["links"] | {"cost": {"euros": 48500.5, "hours": 3}}}
    results = Results(tmp_path, components=costly, portfolio={"plan": {"euros": 50000}})
    euros, hours = results["frontier"].axes
    assert (euros.get_xlabel(), hours.get_xlabel()) == ("Euros", "Hours")
    assert marks(euros, "*") == [[48500.5, 10]] and marks(hours, "*") == [[3, 10]]
    assert results["core_index"].axes[0].get_xticklabels()[1].get_text() == "48,500.50\n3"


def test_close_volumes_make_the_first_choice_borderline(roads):
    letters = {to_rgba(BLUE): "C", to_rgba(ORANGE): "B"}
    cells = roads["robust_core_index"].axes[0].images[0].get_array()
    assert ["".join(letters.get(tuple(cell), "-") for cell in row) for row in cells] == ["-BCC", "-BCC", "---C"]
    chosen = roads["core_index"].axes[0].images[0].get_array()[..., :3].mean(axis=2) < 0.5
    assert chosen.astype(int).tolist() == [[0, 1, 1, 1], [0, 0, 1, 1], [0, 0, 0, 1]]
    regret, count = roads["max_regret"].axes
    assert marks(regret, "D")[1] == [1, 1.45]  # 104.5 cars on b against 90 on $a$.
    assert [end[1] for _, end in count.collections[0].get_segments()] == [1, 2, 1, 1]


def test_tornadoes_move_each_input_both_ways(roads):
    value, gain = roads["sensitivity"].axes
    assert bars(value, 0) == [-9, -7.6, -1.6] and bars(value, 1) == [9, 7.6, 1.6] and bars(gain, 1) == [1, 0, 0]
    figure = roads["plan_tornado"]
    assert bars(figure.axes[0], 0)[:4] == [-5, -5, -2, -2]
    assert all(name in words(figure) for name in ("All failure probabilities", "$a$: effect", "by 50 %", "by 20 %"))


def test_the_monte_carlo_figures_show_their_tables(roads):
    table, figure = roads.tables["gain_intervals"], roads["gain_intervals"]
    ranges = np.array(figure.axes[0].collections[0].get_segments())[..., 1]
    assert ranges == pytest.approx(table[["gain_low", "gain_high"]].to_numpy()) and "From 8 draws" in words(figure)
    assert [gain for _, gain in marks(figure.axes[0], "^")] == pytest.approx(table.best_gain_median)
    [axes] = roads["plan_stability"].axes
    shares = roads.tables["plan_stability"].query("share > 0")
    assert bars(axes) == pytest.approx(shares.share.tolist()) and len(shares) == 2
    assert (axes.collections[0].get_colors() == to_rgba(BLUE)).all(axis=1).tolist() == shares.in_plan.tolist()


def test_improvement_shows_what_a_rule_loses_and_names_steps_of_no_cost(roads):
    lost = bars(roads["improvement"].axes[-1])
    assert len(lost) == 13 and lost[0] == 0
    assert lost[-1] == pytest.approx(0.5 / 215, abs=1e-9)  # Its second step goes to b, not to $a$ again.
    assert "Not drawn: 26 points of no cost" in words(roads["improvement_efficiency"])


def test_services_between_the_same_ends_share_a_flow_curve(tmp_path):
    figure = Results(tmp_path, PIPES, components={"links": {"failure_probability": 0.2}})["flow_curve"]
    curve, excess = figure.axes
    assert marks(curve, "o") == [[3, 0.96], [8, 0.64]] and bars(excess) == [-3, 2]
    assert "S to T, 2 services" in words(figure) and "Threshold 5" in words(figure)


def test_a_network_of_routes_is_ranked_and_an_infinite_worth_is_named(tmp_path):
    files = {"routes": "service,route,component s,1,only", "traffic": "service,volume s,4"}
    results = Results(tmp_path, files, components={"failure_probability": 0.1})
    assert list(results.needs) == ["importance_ranking", "centrality", "sensitivity"]
    assert "No correlation" in words(results["centrality"])
    assert [axes.texts[0].get_text() for axes in results["importance_ranking"].axes] == [
        *(" 100\u00a0%", " 4", " 10", " infinite")
    ]


@pytest.mark.slow
def test_a_large_network_says_what_each_figure_leaves_out(tmp_path):
    count = 52
    files = {
        "nodes": "node,station " + " ".join(f"n{n},S{n}" for n in range(count)),
        "links": "from,to W,n0 " + " ".join(f"n{n},n{n + 1}" for n in range(count - 1)),
        "traffic": "origin,destination,volume " + " ".join(f"W,n{n},1" for n in range(1, count)),
    }
    files["nodes"] += " W,S0"
    probabilities = [(f"n{n}", 0.02, 0.01) for n in range(count)]
    files["components"] = [("component", "failure_probability", "reinforced_probability"), *probabilities]
    results = Results(tmp_path, files, components={}, portfolio={"random_portfolios": 0})
    shown = {"station_frontiers": 12, "core_index": 50, "allocation": 25, "sensitivity": 15, "importance_ranking": 15}
    for name, most in shown.items():
        assert f", the {most} " in words(results[name]), name
    pearson = results.tables["centrality_correlation"].query("measure == 'raw'").pearson
    assert [axes.get_title("left")[8:].split(",")[0].replace("−", "-") for axes in results["centrality"].axes] == [
        f"{value:.2f}" for value in pearson
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("files", "settings"),
    [
        (ROADS | {"traffic": "origin,destination,volume A,B,0"}, {"portfolio": {"budget": 0, "random_portfolios": 0}}),
        (ROADS, {"components": {"links": {"failure_probability": 0, "reinforced_probability": 0}}}),
        (ROADS, {"components": {"links": HALVED["links"] | {"cost": 0}}}),
        (
            {"links": "from,to,capacity A,B,1 C,D,1", "traffic": "origin,destination,volume,flow A,D,1,1"},
            {"portfolio": {"method": "hierarchical"}},
        ),
    ],
    ids=["no volume or budget", "nothing fails", "no cost", "no route"],
)
def test_results_with_little_to_show_are_drawn_without_a_gap_in_their_numbers(tmp_path, files, settings):
    steps = STEPS | {"strategies": ["raw"], "cost_curves": {"free": [0] * 10}}
    results = Results(tmp_path, files, uncertainty=UNCERTAIN | {"draws": 1}, improvement=steps, **settings)
    for name in results.needs:
        figure = results[name]
        figure.set_dpi(30)
        FigureCanvasAgg(figure).draw()
        assert not {"nan", "inf", "−0", "-0"} & set(words(figure).split()), name


def test_names_stay_text_and_equal_tables_give_equal_files(tmp_path, roads):
    for copy in "ab":
        save(roads["core_index"], tmp_path / copy / "core_index")
    assert all(file.read_bytes() == (tmp_path / "b" / file.name).read_bytes() for file in (tmp_path / "a").iterdir())
    assert ">$a$<" in (tmp_path / "a/core_index.svg").read_text("utf-8")
