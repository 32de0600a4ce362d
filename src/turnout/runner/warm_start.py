"""Starts local jobs from the `fork_server`. Importing the libraries anew would be most of a small study's time.

A job is still a process of its own, with its own log and benchmark. Snakemake starts it as usual on a cluster, in a
conda environment or a container, and whenever the server cannot.
"""

import atexit
import os
import socket
import subprocess
import sys
from collections.abc import Callable
from contextlib import nullcontext
from functools import cache
from multiprocessing.connection import Connection, Pipe
from typing import Any

from turnout import address_space
from turnout.runner import messages
from turnout.runner.hooks import guarded

THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMEXPR_NUM_THREADS")
TEMPORARY = ("TMPDIR", "TMP", "TEMPDIR", "TEMP")
ELSEWHERE = ("conda_env", "container_img", "env_modules", "shadow_dir")
SLOWER = "each job starts Python anew, which is slower"
PYTHON = sys.executable  # Before the workflow quotes it for the shell.


class Server:
    """The main process's end of a fork server."""

    def __init__(self) -> None:
        self.requests, theirs = socket.socketpair()
        self.is_used = False
        with theirs:
            command = f"from turnout.runner.fork_server import serve; serve({theirs.fileno()})"
            environment = os.environ | dict.fromkeys(THREADS, "1")  # A fork keeps no threads.
            self.process = subprocess.Popen([PYTHON, "-P", "-c", command], pass_fds=[theirs.fileno()], env=environment)

    def run(self, script: str, environment: dict[str, str], watch: Callable[[int], Any] = nullcontext) -> int | None:
        """The script's exit code, or None if it was not started. It runs in the context `watch` of its process ID."""
        self.is_used = True
        ours, theirs = Pipe()
        with ours:
            try:
                with theirs:
                    socket.send_fds(self.requests, [b"."], [theirs.fileno()])
                job = ours.recv()
            except (OSError, EOFError):
                return None
            with watch(job):
                return _exit_code(ours, script, environment)

    def close(self) -> None:
        self.requests.close()
        if not self.is_used:  # It may still be importing.
            self.process.kill()
        self.process.wait()


def _exit_code(job: Connection, script: str, environment: dict[str, str]) -> int:
    try:
        job.send((script, os.getcwd(), environment))
        return int(job.recv())
    except (OSError, EOFError):
        return 1


@cache
@guarded(SLOWER)
def install() -> None:
    """Call it early: the server imports while Snakemake plans."""
    # On macOS, system libraries do not survive a fork. Under a cap, a job has no room for libraries that it needs not.
    if sys.platform != "linux" or address_space.cap() is not None:
        return
    from snakemake.script import PythonScript

    start_anew, server = PythonScript.execute_script, Server()
    atexit.register(server.close)

    def execute_script(*arguments: Any, **options: Any) -> None:
        code = _forked(server, *arguments, **options)
        if code is None and not messages.interrupted.is_set():
            start_anew(*arguments, **options)
        elif code != 0:
            raise subprocess.CalledProcessError(code or 1, PYTHON)

    PythonScript.execute_script = execute_script


@guarded(SLOWER)
def _forked(server: Server, job: Any, fname: str, edit: bool = False) -> int | None:
    """The job's exit code, or None if it is left to Snakemake."""
    from snakemake.benchmark import benchmarked

    if edit or any(getattr(job, name) is not None for name in ELSEWHERE):
        return None
    environment = os.environ | dict.fromkeys(THREADS, str(job.threads))
    if folder := job.resources.get("tmpdir"):
        environment |= dict.fromkeys(TEMPORARY, folder)
    record = job.bench_record
    return server.run(fname, environment, nullcontext if record is None else lambda pid: benchmarked(pid, record))
