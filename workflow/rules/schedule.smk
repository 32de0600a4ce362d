# Schedule risk: whether an operation fits in its window.

from turnout.study import operation

OPERATION_FILES = from_setup(lambda setup: operation.input_files(setup.study.operation))

for setup in setups_with("schedule"):

    rule:
        """Simulate the operation, or read its runs, and rank the events."""
        name:
            own_rule("schedule", setup)
        input:
            tables=OPERATION_FILES,
            code=code("schedule"),
        output:
            **tables(*operation.table_names(setup.study.operation)),
        log:
            log_of("schedule"),
        benchmark:
            benchmark_of("schedule")
        wildcard_constraints:
            study=any_of([setup]),
        conda:
            CONDA
        resources:
            mem_mb=1000,
            runtime=60,
        params:
            settings=settings("operation"),
            contents=contents(OPERATION_FILES),
        script:
            "../scripts/schedule.py"

    rule:
        """Draw the completion time, the events and the activities."""
        name:
            own_rule("schedule_figures", setup)
        input:
            tables=tables_of("schedule"),
            code=code("schedule_figures"),
        output:
            figures(*operation.figure_names(setup.study.operation)),
        log:
            log_of("schedule_figures"),
        benchmark:
            benchmark_of("schedule_figures")
        wildcard_constraints:
            study=any_of([setup]),
        conda:
            CONDA
        resources:
            mem_mb=1000,
            runtime=10,
        script:
            "../scripts/schedule_figures.py"
