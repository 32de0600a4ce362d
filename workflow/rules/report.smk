# What a reader opens: the report, the spreadsheets, and the lines with which a run ends.

from turnout.pipeline.modules import PACKAGE
from turnout.study.schema import Study

# Long tables that the report does not show.
UNREPORTED = ("trains", "routes", "portfolios", "random_portfolios", "polynomials", "station_frontier")
# The figures that it embeds, by the start of their names. It draws the map and the frontier itself.
EMBEDDED = ("flow", "improvement", "schedule", "plan_tornado", "gain_intervals")


def earlier_results(plan, suffix):
    files = map(Path, results_of(plan, [stage for stage in STAGES if stage != "report"]))
    return [file for file in files if file.suffix == suffix]


def reported_tables(plan):
    return [file for file in earlier_results(plan, ".parquet") if file.stem not in UNREPORTED]


def embedded_figures(plan):
    return [file for file in earlier_results(plan, ".svg") if file.stem.startswith(EMBEDDED)]


def captions(plan):
    files = (ROOT / f"workflow/captions/{figure.stem}.rst" for figure in embedded_figures(plan))
    return {file.stem: file.read_text("utf-8").replace("``", "").strip() for file in files}


rule report:
    """Answer the study's question on one page, and write the main tables for spreadsheets."""
    input:
        network=only_if("has_network", stages("network")["network"]),
        components=only_if("has_network", stages("components")["components"]),
        tables=from_plan(reported_tables),
        pictures=from_plan(embedded_figures),
        code=code("report"),
    output:
        page=f"{OUT}/report.html",
        summary=f"{OUT}/summary.txt",
        workbook=f"{OUT}/report.xlsx",
        csv=directory(f"{OUT}/csv"),
    log:
        log_of("report"),
    benchmark:
        benchmark_of("report")
    conda:
        CONDA
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        settings=settings(*Study.model_fields),
        footnote=FOOTNOTE,
        captions=from_plan(captions),
        assets=contents(lambda wildcards: sorted(PACKAGE.glob("report/page/assets/[!.]*"))),
    script:
        "../scripts/report.py"
