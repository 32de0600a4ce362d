# Downloads, and reading trains. A receipt stands for the downloads, so that a failed job does not delete them.


rule fetch_layouts:
    """Download the layouts that are given as addresses."""
    input:
        code=code("fetch_layouts"),
    output:
        **stages("layout_receipt"),
    log:
        log_of("fetch_layouts"),
    benchmark:
        benchmark_of("fetch_layouts")
    localrule: True
    conda:
        CONDA
    resources:
        mem_mb=500,
        runtime=60,
    params:
        layouts=from_setup(lambda setup: setup.layout_downloads),
    script:
        "../scripts/fetch_layouts.py"


rule fetch_trains:
    """Download the period's trains: monthly dumps, and single days where a month has none."""
    input:
        code=code("fetch_trains"),
    output:
        **stages("train_receipt"),
    log:
        log_of("fetch_trains"),
    benchmark:
        benchmark_of("fetch_trains")
    localrule: True
    conda:
        CONDA
    resources:
        mem_mb=1000,
        runtime=720,
    params:
        settings=settings("traffic.digitraffic"),
        folder=from_setup(lambda setup: setup.train_folder),
    script:
        "../scripts/fetch_trains.py"


rule trains:
    """Read a quarter's trains, a day at a time."""
    input:
        days=train_files,
        code=code("trains"),
    output:
        trains=f"{OUT}/stages/trains/{{quarter}}.parquet",
    log:
        log_of("trains-{quarter}"),
    benchmark:
        benchmark_of("trains-{quarter}")
    conda:
        CONDA
    resources:
        mem_mb=1000,
        runtime=20,
    params:
        settings=settings(*(f"traffic.digitraffic.{key}" for key in ("start", "end", "categories", "cancelled_rows"))),
        folder=from_setup(lambda setup: setup.train_folder),
        contents=contents(train_files),
        days=lambda wildcards: SETUPS[wildcards.study].quarters[wildcards.quarter],
    script:
        "../scripts/trains.py"
