# Which actions to take for each budget, and how well that holds when the inputs are off.

SEARCH = ("resources", "portfolio.budget", "portfolio.work_limit", "portfolio.max_points", "portfolio.listed_ties")


rule station_frontiers:
    """Find each station's own cost-efficient portfolios, with all ties."""
    input:
        **SYSTEM,
        code=code("station_frontiers"),
    output:
        **stages("station_options"),
        **tables("station_frontier"),
    log:
        log_of("station_frontiers"),
    benchmark:
        benchmark_of("station_frontiers")
    conda:
        CONDA
    resources:
        mem_mb=3000,
        runtime=60,
    params:
        settings=settings(*SEARCH),
    script:
        "../scripts/station_frontiers.py"


rule frontier:
    """Combine the stations' frontiers, search all portfolios if the method is exact, and draw up the plan."""
    input:
        **SYSTEM,
        **stages("station_options"),
        code=code("frontier"),
    output:
        **tables("frontier", "portfolios", "core_index", "allocation", "plan", "plan_summary", "random_portfolios"),
    log:
        log_of("frontier"),
    benchmark:
        benchmark_of("frontier")
    conda:
        CONDA
    resources:
        mem_mb=4000,
        runtime=60,
    params:
        settings=settings(
            *SEARCH, "portfolio.method", "portfolio.plan", "portfolio.random_portfolios", "portfolio.seed"
        ),
    script:
        "../scripts/frontier.py"


rule own_portfolio:
    """Score the user's own portfolio beside the best of the same cost."""
    input:
        **SYSTEM,
        own=files("portfolio.own"),
        code=code("own_portfolio"),
    output:
        **tables("own_portfolio"),
    log:
        log_of("own_portfolio"),
    benchmark:
        benchmark_of("own_portfolio")
    conda:
        CONDA
    resources:
        mem_mb=4000,
        runtime=60,
    params:
        settings=settings(*SEARCH, "portfolio.method"),
        contents=contents(files("portfolio.own")),
    script:
        "../scripts/own_portfolio.py"


rule sensitivity:
    """Move each service's volume down and up, with the plan carried out if there is one."""
    input:
        **SYSTEM,
        plan=only_if("has_actions", tables("plan")["plan"]),
        code=code("sensitivity"),
    output:
        **tables("sensitivity"),
    log:
        log_of("sensitivity"),
    benchmark:
        benchmark_of("sensitivity")
    conda:
        CONDA
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        settings=settings("sensitivity.change"),
    script:
        "../scripts/sensitivity.py"


rule robust:
    """Find the portfolios that no other beats for all volumes within their intervals."""
    input:
        **SYSTEM,
        code=code("robust"),
    output:
        **tables("robust_portfolios", "robust_core_index"),
    log:
        log_of("robust"),
    benchmark:
        benchmark_of("robust")
    conda:
        CONDA
    resources:
        mem_mb=4000,
        runtime=60,
    params:
        settings=settings(*SEARCH, "portfolio.plan", "uncertainty.volumes"),
    script:
        "../scripts/robust.py"


rule monte_carlo:
    """Move the failure probabilities and the effects of actions: one at a time, and all at random."""
    input:
        **SYSTEM,
        **tables("plan"),
        code=code("monte_carlo"),
    output:
        **tables("plan_tornado", "gain_intervals", "plan_stability"),
    log:
        log_of("monte_carlo"),
    benchmark:
        benchmark_of("monte_carlo")
    conda:
        CONDA
    resources:
        mem_mb=4000,
        runtime=240,
    params:
        settings=settings(*SEARCH, "portfolio.method", "portfolio.plan", "uncertainty"),
    script:
        "../scripts/monte_carlo.py"


rule improvement:
    """Improve components step by step, by rules of thumb and in the best possible way."""
    input:
        **SYSTEM,
        code=code("improvement"),
    output:
        **tables("improvement"),
    log:
        log_of("improvement"),
    benchmark:
        benchmark_of("improvement")
    conda:
        CONDA
    resources:
        mem_mb=3000,
        runtime=60,
    params:
        settings=settings("improvement", "portfolio.work_limit"),
    script:
        "../scripts/improvement.py"
