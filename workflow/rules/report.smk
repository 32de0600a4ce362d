# What a reader opens: the report, the spreadsheets, and the lines with which a run ends.

from turnout.runner import reported

REPORTED = [method.products[name] for name in ("network", "components", "station_scenes") if setup.has_network]


rule report:
    """Answer the study's question on one page, and write the main tables for spreadsheets."""
    input:
        stages=method.files(REPORTED),
        tables=reported.tables(RESULTS, OUT),
        pictures=reported.pictures(RESULTS),
        code=code("report"),
    output:
        page=f"{OUT}/report.html",
        summary=f"{OUT}/summary.txt",
        sheets=f"{OUT}/sheets.json.gz",
        workbook=f"{OUT}/report.xlsx",
        csv=directory(f"{OUT}/csv"),
    log:
        f"{OUT}/logs/report.log",
    benchmark:
        f"{OUT}/benchmarks/report.tsv"
    conda:
        CONDA
    threads: 2 if setup.has_trains else 1  # Other reports are mostly too small to gain by a second core.
    resources:
        mem_mb=2000,
        runtime=20,
    params:
        reads=REPORTED,
        settings=dict(study),
        stated=study.model_dump(mode="json", exclude_unset=True),  # The page tells a default from the same value given.
        captions=reported.captions(RESULTS, ROOT / "workflow/captions"),
        assets=contents(reported.assets()),
    script:
        "../scripts/report.py"


RESULTS += rules.report.output
