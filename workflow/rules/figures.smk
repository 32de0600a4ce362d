# Figures of the network, its traffic, what matters in it and what to do about that.

from turnout.pipeline.figures import figure_tables, result_figures


rule traffic_figures:
    """Draw the traffic heat map and the feasible routes of a leg."""
    input:
        **stages("network"),
        **tables("services", "legs", "routes"),
        code=code("traffic_figures"),
    output:
        figures("traffic_heat_map", "leg_routes"),
    log:
        log_of("traffic_figures"),
    benchmark:
        benchmark_of("traffic_figures")
    conda:
        CONDA
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        settings=settings("traffic.unit"),
        footnote=FOOTNOTE,
    script:
        "../scripts/traffic_figures.py"


rule importance_figures:
    """Draw the map, and the stations that matter most with their switches coloured by importance."""
    input:
        **stages("network"),
        **tables("services", "legs", "routes", "importance"),
        code=code("importance_figures"),
    output:
        figures("network_map"),
        stations=captioned(directory(f"{OUT}/figures/stations"), "stations", patterns=["{station}.png"]),
    log:
        log_of("importance_figures"),
    benchmark:
        benchmark_of("importance_figures")
    conda:
        CONDA
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        settings=settings("traffic.unit"),
        footnote=FOOTNOTE,
        most_stations=12,
    script:
        "../scripts/importance_figures.py"


for setup in setups_with("result_figures"):

    rule:
        """Draw the rankings, frontiers and uncertainty. One job does all, since starting costs more than a figure."""
        name:
            own_rule("result_figures", setup)
        input:
            **tables(*figure_tables(setup)),
            code=code("result_figures"),
        output:
            figures(*result_figures(setup)),
        log:
            log_of("result_figures"),
        benchmark:
            benchmark_of("result_figures")
        wildcard_constraints:
            study=any_of([setup]),
        conda:
            CONDA
        resources:
            mem_mb=2000,
            runtime=20,
        params:
            settings=settings("traffic.unit", "resources"),
            footnote=FOOTNOTE,
            names=list(result_figures(setup)),
        script:
            "../scripts/result_figures.py"


rule geojson:
    """Export the switches with their importance, in WGS 84, for any map program."""
    input:
        **stages("network"),
        **tables("importance"),
        code=code("geojson"),
    output:
        f"{OUT}/switches.geojson",
    log:
        log_of("geojson"),
    benchmark:
        benchmark_of("geojson")
    conda:
        CONDA
    resources:
        mem_mb=1000,
        runtime=10,
    script:
        "../scripts/geojson.py"
