"""The check before a run: the stages that read what a user supplied, so that bad input ends it before any job."""

from collections.abc import Sequence

from turnout.assets.components import Component
from turnout.errors import TurnoutError, in_scenario
from turnout.inputs.trains import known_categories
from turnout.inputs.units import short_period
from turnout.network.graph import Network, Places
from turnout.portfolio.given import check_decided, volume_box
from turnout.programme.given import checked_fleet
from turnout.progress import muted
from turnout.routing.demand import Demand
from turnout.stages.demand import ACCOUNT
from turnout.stages.own_actions import own_actions
from turnout.stages.pipeline import Pipeline
from turnout.stages.programme import own_programme
from turnout.stages.settings import ForCountFeed, ForCountTrains, ForOwnPortfolio, ForProgramme
from turnout.stages.setup import Setup
from turnout.study.schema import Study
from turnout.study.slices import Search
from turnout.traffic.classes import classes_by_category
from turnout.traffic.table_services import read_traffic


def check(setup: Setup) -> None:
    """Raises `TurnoutError` for the first fault."""
    pipeline = Pipeline(setup)
    _check_study(pipeline)
    _check_operation(setup)
    for name in setup.study.scenarios:
        of_scenario = Pipeline(setup.of_scenario(name))
        for product in ("feed", "network"):  # The slow ones.
            if product in pipeline.made and pipeline.scenarios.names[name].get(product) == product:
                of_scenario.made[product] = pipeline.made[product]
        with in_scenario(name):
            _check_study(of_scenario)


def _check_study(pipeline: Pipeline) -> None:
    _check_trains(pipeline.setup)
    _check_network(pipeline)
    check_period_of_volumes(pipeline.study)


def check_period_of_volumes(study: Study) -> None:
    """Trains a day must not be valued as a year's, nor be added to a feed's as if they were its whole period's."""
    traffic = study.traffic
    if not (study.network and traffic and traffic.table) or traffic.states_period:
        return
    if not (study.economics or traffic.gtfs):
        return
    with muted():
        row = read_traffic(traffic.table, given_routes=bool(study.network.routes))[0]
    column, heading = row.mapped.get("volume"), row.labels.get("volume", "")
    if (period := short_period(heading)) and not (column and column.converts):
        taken = "the table is taken to count for the feed's period" if traffic.gtfs else "economics counts by the year"
        raise TurnoutError(
            f'{traffic.table}: the volumes are headed "{heading}", but {taken}. Add `per: {period}` under traffic.'
        )


def _check_trains(setup: Setup) -> None:
    if setup.digitraffic:
        known_categories(setup.digitraffic.categories)
        classes_by_category(setup.study.classes)
    if setup.digitraffic and not setup.downloads_trains:
        for quarter in setup.quarters:
            setup.archive_files(quarter)


def _check_network(pipeline: Pipeline) -> None:
    setup, study = pipeline.setup, pipeline.study
    if study.network is None or study.traffic is None:
        return
    if not all(path.exists() for _, path in setup.layout_downloads):
        # Names can be checked only against the layouts; the jobs do that once they are there.
        if study.traffic.table:
            read_traffic(study.traffic.table, given_routes=False)
        return
    pipeline.made["layout_receipt"] = []  # Jobs fetch; the check does not.
    network = pipeline.network
    if study.traffic.keep_to:
        from turnout.routing.sides import require_coordinates  # Other studies need not wait for shapely.

        require_coordinates(network)
    if pipeline.feed:
        from turnout.stages.feed import check_names  # Other studies need not wait for SciPy.

        check_names(network, pipeline.feed, ForCountFeed.of(study))
    elif setup.has_trains:
        names = ForCountTrains.of(study)
        Places(network, names.groups, names.aliases)
    if setup.has_trains:  # Counting them takes long, and no name in the user's tables depends on them.
        pipeline.made |= {"demand": Demand((), ()), "trains": [ACCOUNT.empty_table()]}
    if setup.has_delay_records:
        pipeline.made["estimates"] = None
    if setup.has_programme:
        settings = ForProgramme.of(study)
        own_programme(network, checked_fleet(pipeline.get(setup.stated_components), settings.horizon), settings)
    else:
        _check_portfolio(setup, network, pipeline.get(setup.stated_components).components, pipeline.demand)


def _check_portfolio(setup: Setup, network: Network, components: Sequence[Component], demand: Demand) -> None:
    study = setup.study
    check_decided(components, Search.of(study))
    uncertain = study.uncertainty.volumes is not None or study.uncertainty.of_probabilities
    if not setup.has_actions and (uncertain or study.portfolio.own):
        key = "uncertainty" if uncertain else "portfolio.own"
        raise TurnoutError(
            f"{setup.file}: {key} needs actions, but no component has a reinforced_probability or an effect."
        )
    if study.uncertainty.volumes is not None:
        volume_box(demand.services, study.uncertainty.volumes)
    if study.portfolio.own:
        own_actions(network, components, ForOwnPortfolio.of(study))


def _check_operation(setup: Setup) -> None:
    if setup.study.operation:
        from turnout.schedule import analysis  # It loads SciPy, which other studies need not wait for.

        analysis.check(setup.study.operation)
