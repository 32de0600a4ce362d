"""Snakemake's messages, cut down to a line for each job and one for each fault. `--verbose` leaves them as they are."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from snakemake_interface_logger_plugins.common import LogEvent

from turnout.errors import TurnoutError
from turnout.pipeline.job import REFUSAL, refusal_in

_DETAILS = (LogEvent.JOB_INFO, LogEvent.JOB_STARTED, LogEvent.RESOURCES_INFO, LogEvent.RUN_INFO)
_ROUTINE = (
    *("Assuming unrestricted", "Building DAG", "Using shell", "Conda environments: ignored", "Select jobs"),
    *("Complete log", "Elapsed time", "Shutting down", "Will exit after", "Exiting because a job"),
    *("Removing output files", "WorkflowError:\nAt least one job"),
)


@contextmanager
def plain_errors() -> Iterator[None]:
    """Snakemake would wrap the message in a traceback."""
    try:
        yield
    except TurnoutError as error:
        sys.exit(f"{REFUSAL}{error}")


class Brief(logging.Filter):
    def __init__(self) -> None:
        super().__init__()
        self.jobs: dict[int, str] = {}
        self.finished = ""
        self.faults: set[str] = set()

    def filter(self, record: logging.LogRecord) -> bool:
        facts, text = vars(record), str(record.msg)
        event = facts.get("event")
        if event == LogEvent.JOB_INFO:
            self.jobs[facts["jobid"]] = " ".join([facts["rule_name"], *dict(facts["wildcards"]).values()])
        if event == LogEvent.JOB_FINISHED:
            self.finished = self.jobs.get(facts["job_id"], "")
            return False
        if event == LogEvent.PROGRESS:
            return _reword(record, f"[{facts['done']}/{facts['total']}] {self.finished}")
        if event == LogEvent.JOB_ERROR:
            fault = (facts["log"] and refusal_in(facts["log"][0])) or _failure(facts["rule_name"], facts["log"])
            is_new = fault not in self.faults
            self.faults.add(fault)
            return is_new and _reword(record, fault)
        # A script's exit status says nothing that the error of its job does not.
        exited = event == LogEvent.ERROR and "CalledProcessError" in text and "non-zero exit status 1." in text
        return not (exited or event in _DETAILS or text.startswith(_ROUTINE))


def _failure(rule: str, logs: list[str]) -> str:
    return f"Error: the stage {rule} failed. See {' and '.join(logs) or 'the messages above'}."


def _reword(record: logging.LogRecord, text: str) -> bool:
    vars(record).update(event=None, msg=text, args=())
    return True
