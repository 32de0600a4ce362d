"""The method: each stage with what it reads, its settings, what it makes, and when a study has it.

The workflow's rules, their jobs, the `Pipeline` in memory and the check before a run all follow from this. See `Step`
for how to read it.
"""

from collections.abc import Iterator
from functools import partial

from turnout.stages import settings
from turnout.stages.products import Batches, Export, Figures, Product, Receipts, Record, Records
from turnout.stages.setup import Setup
from turnout.stages.steps import Frame, Frames, Given, Stage, Step, tables
from turnout.stages.wanted_figures import figure_tables, wanted_figures
from turnout.study import operation
from turnout.study.slices import Search


def stages_of(setup: Setup) -> Iterator[Stage]:
    """In order. Whether the study has a stage is asked only once the earlier ones have been taken."""
    if setup.has_network:
        for part in (_trains, _network, _services, _reliability, _importance, _portfolios, _doubts, _figures, _exports):
            yield from part(setup)
    yield from _schedule(setup)


def _trains(setup: Setup) -> Iterator[Stage]:
    if setup.downloads_trains:
        receipts = Receipts("train_receipt", downloads=setup.train_folder)
        fetch = Step("inputs.download:fetch_trains", [setup.digitraffic, setup.train_folder], receipts)
        yield Stage("fetch_trains", [fetch])
    if setup.digitraffic:
        yield _reading_of(setup)
    if setup.gtfs:
        read = Step("stages.trains:feed_trains", [settings.ForFeed], Record("feed", "inputs.gtfs.feed:Feed"))
        yield Stage("feed", [read], lambda: setup.feed_files)


def _reading_of(setup: Setup, quarter: str | None = None) -> Stage:
    """Of the trains of one quarter, or of all."""
    quarters = [quarter] if quarter else list(setup.quarters)
    days = [day for one in quarters for day in setup.quarters[one]]
    read = Step(
        "stages.trains:trains_by_day",
        [setup.train_folder, days, settings.ForTrains],
        Batches("train_days", quarters),
        after=["train_receipt"] if setup.downloads_trains else [],
    )
    archived = partial(setup.archive_files, quarter) if quarter and not setup.downloads_trains else list
    return Stage("trains", [read], archived, partial(_reading_of, setup))


def _network(setup: Setup) -> Iterator[Stage]:
    if layouts := setup.layout_downloads:
        receipts = Receipts("layout_receipt", downloads=layouts[0][1].parent)
        yield Stage("fetch_layouts", [Step("inputs.download:fetch_layouts", [layouts], receipts)])
    build = Step(
        "stages.network:station_graphs",
        [setup.downloads, setup.has_flows, settings.ForNetwork, "feed" if setup.gtfs else None, setup.places_of_table],
        Record("network", "network.graph:Network"),
        after=["layout_receipt"] if layouts else [],
    )
    yield Stage("network", [build], lambda: setup.network_files)


def _services(setup: Setup) -> Iterator[Stage]:
    demand, counted = Record("demand", "routing.demand:Demand"), Product("counted")
    account = Batches("trains", folder="tables")
    runs = Records("runs", "traffic.train_services:Run", folder="tables")
    findings = Records("diagnostics", "traffic.train_services:Finding", folder="tables")
    parts = Step("stages.counted:parts_of", ["counted"], (demand, runs, findings))
    if setup.gtfs:
        count = Step("stages.feed:demand_of_feed", ["network", "feed", settings.ForCountFeed], counted)
        yield Stage("count_feed", [count, Step("stages.feed:account_of_feed", ["feed", "counted"], account), parts])
    elif setup.digitraffic:
        arguments = ["network", "timetables", settings.ForCountTrains, Given.CORES]
        steps = [
            Step("stages.demand:timetables_of", ["train_days"], Product("timetables")),
            Step("stages.demand:demand_of_trains", arguments, counted),
            Step("stages.demand:account_by_day", ["train_days", "counted"], account),
        ]
        yield Stage("count_trains", [*steps, parts])
    else:
        read = Step("stages.demand:demand_of_table", ["network", settings.ForTrafficTable], demand)
        yield Stage("traffic_table", [read])

    graphs = Records("route_graphs", "routing.route_graphs:RouteGraph")
    yield Stage("routes", [Step("stages.routes:feasible_routes", ["network", "demand"], graphs)])
    if setup.finds_usual_routes:
        arguments = ["network", "demand", settings.ForUsualRoutes, Given.CORES]
        usual = Records("usual", "routing.usual_routes:UsualRoute")
        yield Stage("usual_routes", [Step("stages.usual_routes:cheapest_routes", arguments, usual)])
    yield Stage("route_list", list(_route_lists(setup)))


def _route_lists(setup: Setup) -> Iterator[Step]:
    """The routes for the reader. No calculation waits for these."""
    arguments: list[object] = ["network", "demand", "route_graphs", settings.ForRoutes]
    yield Step("stages.route_list:listed_routes", arguments, tables("routes"))
    if setup.finds_usual_routes and not setup.has_roads_or_pipes:
        trains = setup.digitraffic or setup.gtfs
        arguments = ["network", "demand", "usual", trains and trains.day_count, settings.ForSwitchTraffic]
        yield Step("stages.usual_routes:route_tables", arguments, tables("usual_routes", "switch_traffic"))
    if setup.lies_on_globe:
        yield Step("stages.geojson:run_map", ["network", "demand", "usual"], Export("runs.geojson"))


def _reliability(setup: Setup) -> Iterator[Stage]:
    estimates, basis = Record("estimates", "assets.components:Estimates"), ("records", "backtest", "backtest_groups")
    if setup.has_delay_records:
        arguments = ["network", "demand", "usual", "runs", "accounted_days", settings.ForDelayRecords]
        steps = [
            Step("stages.counted:accounted_days", ["train_days", "trains"], Product("accounted_days")),
            Step("stages.delay_records:of_delay_causes", arguments, (estimates, tables("station_faults", *basis))),
        ]
        yield Stage("delay_records", steps)
    if setup.has_fault_log:
        arguments = ["network", "demand", Frame("trains") if setup.has_trains else None, settings.ForComponents]
        made = (estimates, tables("failure_estimates", "class_estimates", *basis))
        yield Stage("fault_log", [Step("stages.evidence:of_fault_log", arguments, made)])

    arguments = ["network", "demand", settings.ForComponents, "estimates" if setup.has_records else None]
    stated = setup.stated_components
    inventory = Record(stated, "assets.components:Inventory")
    yield Stage("components", [Step("stages.components:fallible_components", arguments, inventory)])

    usual = "usual" if setup.study.has_usual_routes else None
    arguments = ["network", "demand", "route_graphs", usual, stated, settings.ForDiagrams]
    diagrams = Record("diagrams", "diagrams.structure:Structure")
    yield Stage("diagrams", [Step("stages.diagrams:decision_diagrams", arguments, diagrams)])

    arguments = ["network", "demand", stated, "diagrams", settings.ForEstimates, Given.CORES]
    steps = [
        Step("stages.estimates:approximations", arguments, Record("simulation", "diagrams.structure:Simulation")),
        Step("reliability.system:System.of", ["components", "demand", "diagrams", "simulation"], Product("system")),
    ]
    if stated != "components":
        recorded = [Frame("records"), Frame("backtest"), settings.ForRepairTime]
        arguments = [stated, "demand", "diagrams", "simulation", *recorded]
        made = (Record("components", "assets.components:Inventory"), tables("repair_fit"))
        steps.insert(1, Step("stages.repair_time:fitted", arguments, made))
    yield Stage("estimate", steps)

    arguments = ["network", "system", "route_graphs"]
    steps = [Step("stages.reliability:reliabilities", arguments, tables("services", "legs"))]
    if setup.has_probabilities:
        arguments = ["system", "usual" if setup.finds_usual_routes else None]
        steps.append(Step("stages.explanations:single_failures", arguments, tables("single_failures")))
    yield Stage("reliability", steps)
    if setup.has_flows:
        curves = tables("flow_curve", "flow_thresholds")
        yield Stage("flow", [Step("stages.flow:flows", ["network", "system", settings.ForFlow], curves)])
    if setup.checks_end_to_end:
        arguments = ["network", "system", settings.ForEndToEnd]
        yield Stage("end_to_end", [Step("stages.end_to_end:whole_runs", arguments, tables("end_to_end"))])


MEASURES = Step(
    "stages.importance:measures",
    ["network", "system", settings.ForImportance],
    tables("importance", "service_importance", "centrality_correlation"),
)


def _importance(setup: Setup) -> Iterator[Stage]:
    if setup.has_probabilities:
        cut_sets = Step("stages.importance:cut_sets", ["system", settings.ForImportance], tables("cut_sets"))
        polynomials = Step("stages.importance:polynomials", ["system", settings.ForImportance], tables("polynomials"))
        yield Stage("importance", [MEASURES, cut_sets, polynomials])
    if setup.has_probabilities and setup.study.removals:
        usual = "usual" if setup.study.has_usual_routes else None
        arguments = ["network", "route_graphs", usual, "system", settings.ForRemovals]
        yield Stage("removals", [Step("stages.removals:worth_of_removals", arguments, tables("removals"))])
    if setup.has_improvement:
        improve = Step("stages.analyses:improvement", ["system", settings.ForImprovement], tables("improvement"))
        yield Stage("improvement", [improve])


FRONTIER_TABLES = Step(
    "stages.frontier:frontier_with_bounds",
    ["system", "portfolios_found", "hierarchical", Search],
    tables("frontier", "portfolios", "core_index", "allocation"),
)
SEARCH = (
    Stage(
        "station_frontiers",
        [
            Step(
                "stages.portfolio:station_pareto_sets",
                ["system", Search],
                Records("station_options", "portfolio.hierarchical.stations:StationFrontier"),
            ),
            Step("stages.frontier:station_tables", ["system", "station_options", Search], tables("station_frontier")),
        ],
    ),
    Stage(
        "combination",
        [
            Step(
                "stages.portfolio:combination",
                ["system", "station_options", Search],
                Record("hierarchical", "portfolio.frontier:Frontier"),
            )
        ],
    ),
    Stage(
        "frontier",
        [
            Step(
                "stages.portfolio:study_frontier",
                ["system", "hierarchical", Search],
                Record("portfolios_found", "portfolio.frontier:Frontier"),
            ),
            FRONTIER_TABLES,
            Step("stages.frontier:plan", ["system", "portfolios_found", Search], Product("unscored_plan")),
            Step("stages.frontier:scored_plan", ["network", "system", "unscored_plan"], tables("plan", "plan_summary")),
        ],
    ),
    Stage(
        "options",
        [
            Step("stages.explanations:options", ["system", "portfolios_found", Search], tables("options")),
            Step("stages.frontier:random_portfolios", ["system", settings.ForFrontier], tables("random_portfolios")),
        ],
    ),
)
"""The API takes these steps under other budgets too."""


def _portfolios(setup: Setup) -> Iterator[Stage]:
    if setup.has_actions:
        yield from SEARCH
    if setup.has_programme:
        made = tables("programme", "programme_years", "programme_summary", "programme_budgets", "programme_deadlines")
        step = Step("stages.programme:programme", ["network", "system", settings.ForProgramme, Given.CORES], made)
        yield Stage("programme", [step])
    if setup.has_own_portfolio:
        arguments = ["network", "system", settings.ForOwnPortfolio]
        yield Stage("own_portfolio", [Step("stages.analyses:own_portfolio", arguments, tables("own_portfolio"))])


def _doubts(setup: Setup) -> Iterator[Stage]:
    """Where the loss comes from, and how well the plan holds when the inputs are off."""
    plan = Frame("plan") if setup.has_actions else None
    steps = []
    if setup.has_causes:
        arguments: list[object] = ["network", "system", plan, settings.ForCauses]
        steps.append(Step("stages.causes:causes", arguments, tables(*setup.study.causes)))
    if setup.has_probabilities and setup.study.delays:
        made = tables("class_delays", "station_delays", "component_delays")
        steps.append(Step("stages.causes:delays", ["system", plan], made))
    if steps:
        yield Stage("causes", steps)
    if setup.has_probabilities:
        arguments = ["system", plan, settings.ForSensitivity]
        yield Stage("sensitivity", [Step("stages.analyses:sensitivity", arguments, tables("sensitivity"))])
    if setup.has_volume_box:
        made = tables("robust_portfolios", "robust_core_index")
        yield Stage("robust", [Step("stages.analyses:robust_portfolios", ["system", settings.ForRobust], made)])
    if setup.has_monte_carlo:
        arguments = ["system", "portfolios_found", plan, settings.ForMonteCarlo]
        made = tables("plan_tornado", "gain_intervals", "plan_stability")
        yield Stage("monte_carlo", [Step("stages.analyses:monte_carlo", arguments, made)])


def _figures(setup: Setup) -> Iterator[Stage]:
    def drawing(name: str, arguments: list[object], figures: list[str]) -> Stage:
        return Stage(name, [Step(f"stages.figures:{name}", arguments, Figures(name, figures, setup.study.footnote))])

    traffic = ["services", "legs", "routes"]
    arguments = ["network", Frames(traffic), settings.ForNetworkFigures]
    yield drawing("traffic_figures", arguments, ["traffic_heat_map", "leg_routes"])
    scenes = Records("station_scenes", "report.page.maps:StationScene")
    yield Stage(
        "station_scenes", [Step("report.page.maps:station_scenes", ["network", setup.stated_components], scenes)]
    )
    if setup.has_probabilities:
        arguments = ["network", Frames([*traffic, "importance"]), settings.ForNetworkFigures]
        yield drawing("importance_figures", arguments, ["network_map", "stations/"])
    if wanted := list(wanted_figures(setup)):  # One job draws all: starting costs more than a figure.
        yield drawing("result_figures", [wanted, Frames(figure_tables(setup)), settings.ForResultFigures], wanted)


def _exports(setup: Setup) -> Iterator[Stage]:
    plan = Frame("programme") if setup.has_programme else Frame("plan") if setup.has_actions else None
    if setup.has_map_export:
        arguments: list[object] = ["network", "components", Frame("importance"), plan]
        switches = Step("stages.geojson:switch_map", arguments, Export("switches.geojson"))
        of_components = Frames(["importance", "single_failures", "switch_traffic"])
        arguments = ["network", "demand", "usual", of_components, plan, settings.ForSwitchTraffic]
        yield Stage("geojson", [switches, Step("stages.geopackage:map_layers", arguments, Export("map.gpkg"))])
    if plan and setup.register_file:
        arguments = ["components", plan, settings.ForComponents]
        yield Stage("register", [Step("stages.register:register_with_plan", arguments, Export(setup.register_file))])


def _schedule(setup: Setup) -> Iterator[Stage]:
    if given := setup.study.operation:
        names, figures = operation.table_names(given), Figures("schedule_figures", operation.figure_names(given))
        yield Stage("schedule", [Step("stages.schedule:schedule_risk", [settings.ForSchedule], tables(*names))])
        yield Stage("schedule_figures", [Step("report.figures.schedule:schedule_figures", [Frames(names)], figures)])
