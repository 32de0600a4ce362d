"""CPU time and peak memory. It imports nothing large, since that would count in the peaks."""

import resource
import sys
import time


def timed(function, *arguments):
    """The CPU seconds of a call, and its result."""
    start = time.process_time()
    result = function(*arguments)
    return time.process_time() - start, result


def peak_megabytes(usage=None):
    """Of this process, unless another's usage is given. macOS counts bytes, and Linux kilobytes."""
    usage = usage or resource.getrusage(resource.RUSAGE_SELF)
    return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
