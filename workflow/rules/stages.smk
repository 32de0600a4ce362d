# A rule for each stage that the study has. Its files and parameters follow from turnout/stages/method.py.

for name in method.stages:
    job = JOBS[method.stages[name].kind or name]

    rule:
        name:
            name
        input:
            partial(method.inputs, name),
        output:
            [shown(file) for file in method.outputs(name)],
        log:
            f"{OUT}/logs/{method.job_name(name)}.log",
        benchmark:
            f"{OUT}/benchmarks/{method.job_name(name)}.tsv"
        priority: job.priority
        localrule: job.local
        conda:
            CONDA
        threads: job.threads
        resources:
            mem_mb=job.mem_mb,
            runtime=job.minutes,
        params:
            **method.parameters(name),
        script:
            "../scripts/stage.py"

    hooks.describe(getattr(rules, name), job.purpose)


RESULTS = [file for file in method.files(method.products.values()) if not file.startswith(f"{OUT}/stages/")]
# They are targets, since Snakemake does not make a lost input anew for its own sake.
RECEIPTS = method.files(product for product in method.products.values() if isinstance(product, Receipts))
