# What happens at the start and at the end of a run.

from turnout.runner import interrupt

shell.prefix(interrupt.JOB_PREFIX)


onstart:
    from turnout.runner.aside import keep_aside
    from turnout.runner.messages import WARNING

    interrupt.end_jobs_on_interrupt()
    hooks.lift_idle_rate_limit(workflow)
    to_make = [Path(file) for job in workflow.dag.needrun_jobs() for file in job.output]
    with plain_errors():
        for place, (study_file, results) in STUDIES.items():
            if any(file.is_relative_to(place) for file in to_make):
                folder.lock(Path(place))
                if warning := keep_aside(Path(place), study_file):
                    logger.warning(WARNING + warning)
                folder.remove_leftovers(Path(place), [*results, f"{place}/manifest.json"])


onsuccess:
    from turnout.runner.messages import ANSWER, closing_lines

    made = {file for job in workflow.dag.finished_jobs for file in job.output}
    for place in STUDIES:
        if f"{place}/manifest.json" in made:
            logger.info("\n".join(["", *closing_lines(Path(place))]), extra={ANSWER: True})
