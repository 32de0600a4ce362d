# From the user's files to stations, services, legs and their feasible routes.


rule network:
    """Build the stations' graphs."""
    input:
        files=NETWORK_FILES,
        receipt=only_if("layout_downloads", list(stages("layout_receipt").values())),
        code=code("network"),
    output:
        **stages("network"),
    log:
        log_of("network"),
    benchmark:
        benchmark_of("network")
    conda:
        CONDA
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        settings=settings("network"),
        contents=contents(NETWORK_FILES),
        downloads=from_setup(lambda setup: setup.downloads),
    script:
        "../scripts/network.py"


rule traffic_table:
    """Turn a traffic table into services, and services into legs."""
    input:
        **stages("network"),
        table=files("traffic.table"),
        code=code("traffic_table"),
    output:
        **stages("demand"),
    log:
        log_of("traffic_table"),
    benchmark:
        benchmark_of("traffic_table")
    wildcard_constraints:
        study=any_of(setup for setup in SETUPS.values() if not setup.has_trains),
    conda:
        CONDA
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        settings=settings("network.groups", "traffic.table", "traffic.aliases", "traffic.ends", "traffic.reverse"),
        contents=contents(files("traffic.table")),
    script:
        "../scripts/traffic_table.py"


rule count_trains:
    """Count trains into services, and services into legs. Every train is accounted for."""
    input:
        **stages("network"),
        quarters=from_setup(lambda setup: [f"{OUT}/stages/trains/{quarter}.parquet" for quarter in setup.quarters]),
        code=code("count_trains"),
    output:
        **stages("demand"),
        **tables("trains", "runs", "diagnostics"),
    log:
        log_of("count_trains"),
    benchmark:
        benchmark_of("count_trains")
    wildcard_constraints:
        study=any_of(setups_with("count_trains")),
    conda:
        CONDA
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        settings=settings("network.groups", "traffic.aliases", "traffic.ends"),
    script:
        "../scripts/count_trains.py"


rule routes:
    """Find each leg's feasible routes as a graph, and list them up to a cap."""
    input:
        **stages("network", "demand"),
        code=code("routes"),
    output:
        **stages("route_graphs"),
        **tables("routes"),
    log:
        log_of("routes"),
    benchmark:
        benchmark_of("routes")
    conda:
        CONDA
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        settings=settings("network.listed_routes"),
    script:
        "../scripts/routes.py"
