# Schedule risk: whether an operation fits in its window.

from turnout.study import operation

OPERATION_FILES = from_plan(lambda plan: operation.input_files(plan.study.operation))

for plan in plans_with("schedule"):

    rule:
        """Simulate the operation, or read its runs, and rank the events."""
        name:
            own_rule("schedule", plan)
        input:
            tables=OPERATION_FILES,
            code=code("schedule"),
        output:
            **tables(*operation.table_names(plan.study.operation)),
        log:
            log_of("schedule"),
        benchmark:
            benchmark_of("schedule")
        wildcard_constraints:
            study=any_of([plan]),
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
            own_rule("schedule_figures", plan)
        input:
            tables=tables_of("schedule"),
            code=code("schedule_figures"),
        output:
            figures(*operation.figure_names(plan.study.operation)),
        log:
            log_of("schedule_figures"),
        benchmark:
            benchmark_of("schedule_figures")
        wildcard_constraints:
            study=any_of([plan]),
        conda:
            CONDA
        resources:
            mem_mb=1000,
            runtime=10,
        script:
            "../scripts/schedule_figures.py"
