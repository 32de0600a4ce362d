"""The failure probabilities of many targets as one arithmetic circuit.

A circuit computes *values*. The first are 0, 1, each variable's q, and each variable's 1 - q. Each later one is a sum
of *gates*, the products of two values of lower levels:

    v_k = Σ_{gates g of k} v_left(g) × v_right(g)

For a in series with b and c in parallel, with p = 1 - q:

    level 1     v8 = q_b q_c        v9 = q_b p_c + p_b q_c + p_b p_c
    level 2     v10 = q_a v8 + q_a v9 + p_a v8                              the output Q

Multiplied out, an output has a term for each state of all variables in which it fails. So its derivative by the value
q_i is Q with i down, and that by the value 1 - q_i is Q with i up. Nothing is subtracted, and small probabilities keep
their digits. One pass up gives all outputs, and one pass down all derivatives of any weighted sum of them.

Darwiche (2003), "A differential approach to inference in Bayesian networks".
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from turnout.arrays import Floats, Ints, Mask
from turnout.diagrams.diagram import CHUNK, PRIME
from turnout.diagrams.function import Conditionals
from turnout.network.graph import Link

ONE, FIRST_INPUT = 1, 2
ROUNDING = 1e-13  # Two conditionals that differ by less than this share are equal.

Result = TypeVar("Result")


class _Level(NamedTuple):
    values: slice
    left: Ints
    right: Ints
    result: Ints
    sums: Any
    """The sparse matrix that adds up the gates of each value."""


@dataclass(frozen=True, eq=False)
class Circuit:
    """Whether `links` lead from the `source` to each of the `targets`. A `q` has a row for each of the `variables`."""

    links: tuple[Link, ...]
    source: str
    targets: tuple[str, ...]
    variables: tuple[str, ...]
    unavoidable: tuple[tuple[int, ...], ...]
    """For each target, the variables whose failure alone cuts it off."""
    starts: Ints
    """The first value of each level, and the number of values."""
    left: NDArray
    right: NDArray
    result: NDArray
    """The value to which each gate adds, in rising order."""
    outputs: Ints
    """For each target, the value that is its failure probability."""

    @property
    def size(self) -> int:
        """The number of gates."""
        return len(self.result)

    @property
    def output_count(self) -> int:
        return len(self.targets)

    def with_targets(self, kept: Ints) -> "Circuit":
        """The same gates, with only these targets."""
        targets, unavoidable = tuple(self.targets[at] for at in kept), tuple(self.unavoidable[at] for at in kept)
        return replace(self, targets=targets, unavoidable=unavoidable, outputs=self.outputs[kept])

    def failures(self, q: Floats) -> Floats:
        """A row for each target, and a column for each of `q`."""
        return self._remembered(self._failures, q)

    def slopes(self, q: Floats, weights: Floats) -> Floats:
        """The derivatives of the weighted sum of the targets' failure probabilities, by each variable's."""
        values = self._remembered(self._values, q)
        derivatives = np.zeros(len(values))
        derivatives[self.outputs] = weights
        for level in reversed(self._levels):
            above = derivatives.take(level.result)
            np.add.at(derivatives, level.left, above * values.take(level.right))
            np.add.at(derivatives, level.right, above * values.take(level.left))
        return _difference(*self._of_inputs(derivatives))

    def conditionals(self, q: Floats, target: int) -> Conditionals:
        """Those of all targets are found at once, at the cost of about a pass for every ten."""
        down, up = (fixed[:, target] for fixed in self._remembered(self._with_each_fixed, q))
        birnbaum = _difference(down, up)
        failure = float(self._remembered(self._values, q)[self.outputs[target]])
        return Conditionals(failure, up + birnbaum, up.copy(), birnbaum)

    def fingerprints(self, points: Ints) -> Ints:
        """As `failures`, in exact arithmetic modulo a prime."""
        values = self._inputs(points) % PRIME
        for level in self._levels:
            gates = values.take(level.left, 0) * values.take(level.right, 0) % PRIME
            values[level.values] = (level.sums @ gates).astype(np.int64) % PRIME  # Sums below 2^53 are exact.
        return values[self.outputs]

    def _failures(self, q: Floats) -> Floats:
        if q.shape[1] == 1:
            return self._remembered(self._values, q[:, 0])[self.outputs, None]
        step, failures = max(1, CHUNK // int(self.starts[-1])), np.empty((len(self.targets), q.shape[1]))
        for at in range(0, q.shape[1], step):
            failures[:, at : at + step] = self._values(q[:, at : at + step])[self.outputs]
        return failures

    def _inputs(self, q: NDArray) -> NDArray:
        values = np.zeros((self.starts[-1], *q.shape[1:]), q.dtype)
        values[ONE] = 1
        values[FIRST_INPUT : self.starts[0]] = np.concatenate([q, 1 - q])
        return values

    def _of_inputs(self, derivatives: Floats) -> list[Floats]:
        """Those by each q, and those by each 1 - q."""
        return np.split(derivatives[FIRST_INPUT : self.starts[0]], 2)

    def _values(self, q: Floats) -> Floats:
        values = self._inputs(q.astype(float))
        for level in self._levels:
            gates = values.take(level.left, 0)
            gates *= values.take(level.right, 0)
            values[level.values] = level.sums @ gates
        return values

    def _with_each_fixed(self, q: Floats) -> list[Floats]:
        """Q with each variable down, and with it up: a row for each variable and a column for each target."""
        from scipy.sparse import csr_array

        values = self._remembered(self._values, q)
        places = (np.concatenate([self.left, self.right]), np.tile(self.result, 2))
        by_operand = csr_array((values[np.concatenate([self.right, self.left])], places), (len(values),) * 2)
        spans = [slice(start, stop) for start, stop in pairwise([0, *self.starts.tolist()])]
        steps = [(span, by_operand[span]) for span in reversed(spans)]
        found = []
        for outputs in np.array_split(self.outputs, 1 + len(self.outputs) * len(values) // (4 * CHUNK)):
            derivatives = np.zeros((len(values), len(outputs)))
            derivatives[outputs, np.arange(len(outputs))] = 1
            for span, matrix in steps:
                derivatives[span] += matrix @ derivatives
            found.append(derivatives[: self.starts[0]].copy())
        return self._of_inputs(np.hstack(found))

    @cached_property
    def _levels(self) -> list[_Level]:
        from scipy.sparse import csr_array

        first_gates, levels = np.searchsorted(self.result, np.arange(self.starts[-1] + 1)), []
        for start, stop in pairwise(self.starts.tolist()):
            first, last = first_gates[start], first_gates[stop]
            left, right, result = (
                column[first:last].astype(np.int64) for column in (self.left, self.right, self.result)
            )
            entries = (np.ones(len(left)), np.arange(len(left)), first_gates[start : stop + 1] - first)
            levels.append(
                _Level(slice(start, stop), left, right, result, csr_array(entries, (stop - start, len(left))))
            )
        return levels

    def _remembered(self, compute: Callable[[Floats], Result], q: Floats) -> Result:
        """The targets are asked one after another about the same `q`, so each method keeps its last result."""
        known = self._last.get(compute.__name__)
        if known is None or not np.array_equal(known[0], q):
            known = self._last[compute.__name__] = (q.copy(), compute(q))
        return known[1]

    @cached_property
    def _last(self) -> dict[str, tuple[Floats, Any]]:
        return {}


def _difference(down: Floats, up: Floats) -> Floats:
    """A variable that does not matter gets exactly 0."""
    return np.where(np.abs(down - up) > ROUNDING * np.abs(down), down - up, 0.0)


@dataclass(frozen=True, eq=False)
class Output:
    """The structure function of one target of a circuit."""

    circuit: Circuit
    number: int
    never_works, is_too_wide, shares_host = False, False, True

    @property
    def host(self) -> Circuit:
        return self.circuit

    @property
    def variables(self) -> tuple[str, ...]:
        return self.circuit.variables

    @property
    def size(self) -> int:
        return self.circuit.size

    def failure(self, q: Floats) -> Floats:
        return self.circuit.failures(q)[self.number].copy()

    def conditionals(self, q: Floats) -> Conditionals:
        return self.circuit.conditionals(q, self.number)

    @cached_property
    def unavoidable(self) -> Mask:
        alone = np.zeros(len(self.variables), bool)
        alone[list(self.circuit.unavoidable[self.number])] = True
        return alone

    def factors(self) -> list[list[int]]:
        others = np.flatnonzero(~self.unavoidable).tolist()
        return [*filter(None, [others]), *([level] for level in self.circuit.unavoidable[self.number])]
