# From routes to decision diagrams, and from those to the reliability of every service.


rule components:
    """Say what can fail, how likely that is, and what can be done about it."""
    input:
        network=rules.network.output.network,
        demand=DEMAND,
        tables=setup.component_files,
        estimates=f"{OUT}/stages/estimates.parquet" if setup.has_records else [],
        code=code("components"),
    output:
        components=f"{OUT}/stages/components.parquet",
    log:
        f"{OUT}/logs/components.log",
    benchmark:
        f"{OUT}/benchmarks/components.tsv"
    priority: 1
    conda:
        CONDA
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        settings=settings.ForComponents.read(study),
        contents=contents(setup.component_files),
    script:
        "../scripts/components.py"


rule diagrams:
    """Compile each leg and run, for what can fail and what it needs."""
    input:
        network=rules.network.output.network,
        demand=DEMAND,
        route_graphs=rules.routes.output.route_graphs,
        components=rules.components.output.components,
        code=code("diagrams"),
    output:
        diagrams=f"{OUT}/stages/diagrams.parquet",
    log:
        f"{OUT}/logs/diagrams.log",
    benchmark:
        f"{OUT}/benchmarks/diagrams.tsv"
    priority: 1
    conda:
        CONDA
    resources:
        mem_mb=4000,
        runtime=60,
    params:
        settings=settings.ForDiagrams.read(study),
    script:
        "../scripts/diagrams.py"


rule estimate:
    """Find the likeliest cuts of what is too wide to compile, and simulate the rest. Most studies have nothing here."""
    input:
        network=rules.network.output.network,
        demand=DEMAND,
        components=rules.components.output.components,
        diagrams=rules.diagrams.output.diagrams,
        code=code("estimate"),
    output:
        simulation=f"{OUT}/stages/simulation.parquet",
    log:
        f"{OUT}/logs/estimate.log",
    benchmark:
        f"{OUT}/benchmarks/estimate.tsv"
    priority: 1
    conda:
        CONDA
    threads: 1 if study.network.layouts else 2  # Stations' layouts are seldom too wide.
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        settings=settings.ForEstimates.read(study),
    script:
        "../scripts/estimate.py"


# What a job reads to evaluate the system.
SYSTEM = {
    "components": rules.components.output.components,
    "demand": DEMAND,
    "diagrams": rules.diagrams.output.diagrams,
    "simulation": rules.estimate.output.simulation,
}


rule reliability:
    """The reliability of every service and leg."""
    input:
        **SYSTEM,
        network=rules.network.output.network,
        route_graphs=rules.routes.output.route_graphs,
        code=code("reliability"),
    output:
        services=f"{OUT}/tables/services.parquet",
        legs=f"{OUT}/tables/legs.parquet",
    log:
        f"{OUT}/logs/reliability.log",
    benchmark:
        f"{OUT}/benchmarks/reliability.tsv"
    conda:
        CONDA
    resources:
        mem_mb=2000,
        runtime=10,
    script:
        "../scripts/reliability.py"


RESULTS += tables_of(rules.reliability)


if setup.has_flows:

    rule flow:
        """Reliability against demand, with the flow threshold and the excess capacity."""
        input:
            **SYSTEM,
            network=rules.network.output.network,
            code=code("flow"),
        output:
            flow_curve=f"{OUT}/tables/flow_curve.parquet",
            flow_thresholds=f"{OUT}/tables/flow_thresholds.parquet",
        log:
            f"{OUT}/logs/flow.log",
        benchmark:
            f"{OUT}/benchmarks/flow.tsv"
        conda:
            CONDA
        resources:
            mem_mb=4000,
            runtime=60,
        params:
            settings=settings.ForFlow.read(study),
        script:
            "../scripts/flow.py"

    RESULTS += tables_of(rules.flow)


if setup.checks_end_to_end:

    rule end_to_end:
        """Simulate the busiest services over their whole run, as a check that does without the diagrams."""
        input:
            **SYSTEM,
            network=rules.network.output.network,
            code=code("end_to_end"),
        output:
            end_to_end=f"{OUT}/tables/end_to_end.parquet",
        log:
            f"{OUT}/logs/end_to_end.log",
        benchmark:
            f"{OUT}/benchmarks/end_to_end.tsv"
        conda:
            CONDA
        resources:
            mem_mb=2000,
            runtime=30,
        params:
            settings=settings.ForEndToEnd.read(study),
        script:
            "../scripts/end_to_end.py"

    RESULTS += tables_of(rules.end_to_end)
