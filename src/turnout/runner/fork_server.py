"""A process that imports the libraries once, and forks a copy of itself for each script that it is sent.

Each request is a socket. Over it the copy sends its process ID and receives the script, and then its exit code follows.
"""

import gc
import importlib
import os
import runpy
import signal
import socket
import sys
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import NoReturn

STAGES = (
    *("trains", "network", "counted", "routes", "route_list", "evidence", "diagrams", "estimates", "reliability"),
    *("flow", "end_to_end", "importance", "portfolio", "frontier", "analyses", "causes", "schedule", "figures"),
)
"""Worth importing once. Any other stage, such as those that load SciPy, is imported by its job."""
PRELOADED = ("snakemake.script", "turnout.runner.job", *(f"turnout.stages.{name}" for name in STAGES))


def serve(descriptor: int) -> NoReturn:
    """Until the other end of this socket is closed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # See `interrupt`.
    gc.disable()
    with suppress(Exception):  # The job that needs a broken module will say what is wrong with it.
        for module in PRELOADED:
            importlib.import_module(module)
    gc.freeze()
    gc.enable()
    requests, callers = socket.socket(fileno=descriptor), dict[int, Connection]()
    ended, alarm = socket.socketpair()
    alarm.setblocking(False)
    signal.set_wakeup_fd(alarm.fileno())
    signal.signal(signal.SIGCHLD, lambda *_: None)  # Only a signal that is handled sounds the alarm.
    while True:
        if ended in wait([requests, ended]):
            ended.recv(4096)
            _report_ended(callers)
            continue
        if not (received := socket.recv_fds(requests, 1, 1)[1]):
            os._exit(0)
        caller = Connection(received[0])
        if (job := os.fork()) == 0:
            signal.set_wakeup_fd(-1)
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            for inherited in (requests, ended, alarm):
                inherited.close()
            for other_caller in callers.values():
                other_caller.close()
            _run(caller)
        callers[job] = caller


def _report_ended(callers: dict[int, Connection]) -> None:
    """A job that is killed could not report that itself."""
    with suppress(ChildProcessError):
        while (ended := os.waitpid(-1, os.WNOHANG))[0]:
            with callers.pop(ended[0]) as caller, suppress(OSError):
                caller.send(os.waitstatus_to_exitcode(ended[1]))


def _run(caller: Connection) -> NoReturn:
    """As `python script` would."""
    code = 1
    try:
        with caller:
            caller.send(os.getpid())
            try:
                script, folder, environment = caller.recv()
            except EOFError:  # The caller has left the job to Snakemake after all.
                sys.exit(1)
        os.chdir(folder)
        os.environ.update(environment)
        sys.argv = [script]
        runpy.run_path(script, run_name="__main__")
        code = 0
    except SystemExit as stop:
        if isinstance(stop.code, int | None):
            code = stop.code or 0
        else:
            print(stop.code, file=sys.stderr)
    except Exception:
        traceback.print_exc()
    finally:
        with suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
        os._exit(code)
