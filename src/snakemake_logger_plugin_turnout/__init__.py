"""Snakemake's `--logger turnout`: a line for each job, and one for each fault.

It goes by the events of Snakemake's logging interface, never by the wording of a message. With `--verbose` or
`--dry-run` it stands aside for Snakemake's own output. All that it leaves out is in `.snakemake/log/`.
"""

import logging
import os
import sys
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent


class LogHandler(LogHandlerBase):
    """Some messages are held back until it is known whether they are the news or only lead up to it."""

    writes_to_file = False
    has_filter = True
    has_formatter = True
    needs_rulegraph = False

    def __post_init__(self) -> None:
        # Snakemake imports every installed plugin for every workflow, so Turnout is loaded only once this is chosen.
        from turnout.errors import no_room_in
        from turnout.runner import messages

        self.messages, self.no_room = messages, no_room_in
        # Python would print a traceback for every line that Snakemake's own log has no room for.
        logging.raiseExceptions = False
        self.executing = False
        self.has_work = False
        self.jobs: dict[int, dict[str, Any]] = {}
        self.last_finished: list[str] = []
        self.faults: set[str] = set()
        self.held_notes: list[str] = []
        self.held_errors: list[str] = []

    @property
    def writes_to_stream(self) -> bool:
        return not (self.common_settings.verbose or self.common_settings.dryrun or self.common_settings.debug_dag)

    def emit(self, record: logging.LogRecord) -> None:
        if not self.writes_to_stream or self.messages.interrupted.is_set():
            return
        facts, text = vars(record), record.getMessage()
        match facts.get("event"):
            case LogEvent.WORKFLOW_STARTED:
                self.executing = True
            case LogEvent.RUN_INFO:
                self.has_work = True
            case LogEvent.JOB_INFO:
                self.jobs[facts["jobid"]] = facts
            case LogEvent.JOB_FINISHED:
                self.last_finished = self._finished(self.jobs.get(facts["job_id"]))
            case LogEvent.PROGRESS if not (self._is_quiet or self.faults):  # A fault stays the last line.
                self._say(f"[{facts['done']}/{facts['total']}] " + "\n".join(self.last_finished))
            case LogEvent.JOB_ERROR:
                self._fault(self.messages.failure(facts["rule_name"], facts["log"]))
            case LogEvent.SHELLCMD if self.common_settings.printshellcmds:
                self._say(text)
            case _ if facts.get(self.messages.ANSWER):
                print(text, flush=True)
            case _ if record.levelno >= logging.ERROR:
                self.held_errors.append(text)
            case _ if record.levelno == logging.WARNING:
                self._say(text)
            case None:
                self.held_notes.append(text)

    def close(self) -> None:
        if self.executing and self.messages.interrupted.is_set():
            self._fault(self.messages.INTERRUPTED)
        elif not self.executing:  # For options such as --report and --list-rules, the notes are the output.
            self._say(*self.held_notes)
        elif not (self.has_work or self.held_errors or self.faults):
            self._say("Nothing to be done: all results are up to date.")
        if (cause := self.no_room("".join(self.held_errors))) and not self.no_room("".join(self.faults)):
            self._fault(f"{self.messages.REFUSAL}{os.getcwd()}: cannot be written: {cause}.")
        if not self.faults:  # Otherwise these only retell a job's failure.
            self._say(*self.held_errors)
        self.__post_init__()  # Python closes handlers once more at exit.
        super().close()

    @property
    def _is_quiet(self) -> bool:
        return any(str(kind).lower() in ("all", "progress") for kind in self.common_settings.quiet or ())

    def _fault(self, message: str) -> None:
        if message not in self.faults:
            self.faults.add(message)
            self._say(message)

    def _say(self, *lines: str) -> None:
        for line in lines:
            print(line, file=sys.stdout if self.common_settings.stdout else sys.stderr, flush=True)

    def _finished(self, job: dict[str, Any] | None) -> list[str]:
        """A job on a cluster has no console, so its warnings are shown from its log."""
        if job is None:
            return []
        warnings = [] if job["local"] else [line for file in job["log"] for line in self.messages.warnings_in(file)]
        return [" ".join([job["rule_name"], *dict(job["wildcards"]).values()]), *warnings]
