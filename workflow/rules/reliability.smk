# From routes to decision diagrams, and all that is read off them before any reinforcement.

from turnout.pipeline.fallibility import Fallibility


rule components:
    """Say what can fail, how likely that is, and what can be done about it."""
    input:
        **stages("network", "demand"),
        tables=files("components.table", "components.actions"),
        code=code("components"),
    output:
        **stages("components"),
    log:
        log_of("components"),
    benchmark:
        benchmark_of("components")
    conda:
        CONDA
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        settings=settings("components", "resources"),
        contents=contents(files("components.table", "components.actions")),
    script:
        "../scripts/components.py"


rule diagrams:
    """Compile each leg. This depends on which components can fail, but not on probabilities or costs."""
    input:
        **stages("network", "demand", "route_graphs"),
        code=code("diagrams"),
    output:
        **stages("diagrams"),
    log:
        log_of("diagrams"),
    benchmark:
        benchmark_of("diagrams")
    conda:
        CONDA
    resources:
        mem_mb=4000,
        runtime=60,
    params:
        settings=settings("network.max_diagram_nodes"),
        fallibility=from_setup(lambda setup: [Fallibility.of(setup)]),  # Snakemake tracks objects only in a list.
    script:
        "../scripts/diagrams.py"


rule reliability:
    """The exact reliability of every service and leg."""
    input:
        **SYSTEM,
        **stages("route_graphs"),
        code=code("reliability"),
    output:
        **tables("services", "legs"),
    log:
        log_of("reliability"),
    benchmark:
        benchmark_of("reliability")
    conda:
        CONDA
    resources:
        mem_mb=2000,
        runtime=10,
    script:
        "../scripts/reliability.py"


rule importance:
    """How much each component matters: the measures, minimal cut sets and polynomials."""
    input:
        **SYSTEM,
        **stages("network"),
        code=code("importance"),
    output:
        **tables("importance", "service_importance", "centrality_correlation", "cut_sets", "polynomials"),
    log:
        log_of("importance"),
    benchmark:
        benchmark_of("importance")
    conda:
        CONDA
    resources:
        mem_mb=4000,
        runtime=60,
    params:
        settings=settings("cut_sets.max_order"),
    script:
        "../scripts/importance.py"


rule flow:
    """Reliability against demand, with the flow threshold and the excess capacity."""
    input:
        **SYSTEM,
        **stages("network"),
        code=code("flow"),
    output:
        **tables("flow_curve", "flow_thresholds"),
    log:
        log_of("flow"),
    benchmark:
        benchmark_of("flow")
    conda:
        CONDA
    resources:
        mem_mb=4000,
        runtime=60,
    params:
        settings=settings("flow.reliability", "network.max_diagram_nodes"),
    script:
        "../scripts/flow.py"


rule end_to_end:
    """Simulate the busiest services over their whole run, to show what the product over legs overstates."""
    input:
        **SYSTEM,
        **stages("network"),
        code=code("end_to_end"),
    output:
        **tables("end_to_end"),
    log:
        log_of("end_to_end"),
    benchmark:
        benchmark_of("end_to_end")
    conda:
        CONDA
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        settings=settings("end_to_end"),
    script:
        "../scripts/end_to_end.py"
