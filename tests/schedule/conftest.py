import math

import pytest

from turnout.schedule.analysis import schedule_tables
from turnout.study.operation import Operation


@pytest.fixture
def run():
    """The tables of an operation given by its keys."""
    return lambda **keys: schedule_tables(Operation.model_validate({"rounds": 100_000} | keys))


@pytest.fixture
def chance():
    """Equal to a probability within 4.5 standard errors of a simulation."""
    return lambda p, rounds=100_000: pytest.approx(p, abs=4.5 * math.sqrt(p * (1 - p) / rounds) + 1e-12)
