"""The waits at which the model looks at the network, so that minutes of delay are a sum over few of them.

Repair times are exponential. A component that is down with the probability q when a train comes is still down s minutes
later with q(s) = q exp(-s / repair time). With U the chance that the usual route works, R that any route does, D the
minutes of a diversion and C those after which a train is cancelled,

    minutes = ∫₀ᴰ (1 - U(q(s))) ds + ∫_D^C (1 - R(q(s))) ds,        cancelled = 1 - R(q(C)).

U and R are polynomials in the q(s). So each integrand is a sum of exponentials exp(-λ s), where λ is the sum of the
repair rates of k components that are down at once. The first integral takes a Gauss rule, and the second a Gauss-Radau
rule, which has C among its points. Every point costs a pass over the diagrams. So the rules are made in several
variables, such as x = exp(-s / repair time), in which a study with one repair time has a polynomial of low degree. The
shortest rule is taken that is within `TOLERANCE` for every λ that the study can have. All weights are positive.

Golub and Welsch (1969), Calculation of Gauss quadrature rules, Mathematics of Computation 23(106).
"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass

import numpy as np

from turnout.arrays import Floats
from turnout.errors import TurnoutError

TOLERANCE = 1e-3
"""The share by which the minutes may be off. Each of the two integrals gets half."""
MOST_POINTS = 40
MOST_AT_ONCE = 8  # Faults. The rules are tested for so many.
GRID = 200  # The points that stand for an interval while its rule is made.

Map = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Rule:
    """An integral over the wait, as a weighted sum. Both are in minutes."""

    waits: tuple[float, ...] = ()
    weights: tuple[float, ...] = ()


def rules_for(diversion: float, cancel: float, repair_minutes: Collection[float], rarity: float) -> tuple[Rule, Rule]:
    """For the usual route, and for any route. The second ends at `cancel`.

    Each further fault at once is at least `rarity` times as rare. So k faults need not be exact by themselves, if they
    are so beside the single fault on the usual route that is among them.

    >>> [len(rule.waits) for rule in rules_for(5, 90, [150], rarity=0.005)]
    [1, 2]
    """
    times = [minutes for minutes in repair_minutes if minutes > 0] or [cancel]
    shortest, longest = min(times), max(times)
    faults: Floats = np.repeat(np.arange(1.0, MOST_AT_ONCE + 1), 24)
    rates: Floats = faults * np.tile(np.geomspace(1 / longest, 1 / shortest, 24), MOST_AT_ONCE)
    of_one = _integral(np.minimum(rates, 1 / shortest), 0, diversion) / max(rarity, 1e-12) ** (faults - 1)

    def shortest_rule(start: float, end: float, with_end: bool) -> Rule:
        exact, allowed = _integral(rates, start, end), TOLERANCE / 2 * np.maximum(_integral(rates, 0, end), of_one)
        for count in range(1, MOST_POINTS):
            rules = [_gauss(start, end, *maps, count, with_end) for maps in _variables(start, shortest, longest)]
            errors = [(np.abs(np.exp(-np.outer(rates, at)) @ weights - exact) / allowed).max() for at, weights in rules]
            if np.nanmin(errors) <= 1:
                waits, weights = rules[int(np.nanargmin(errors))]
                return Rule(tuple(waits.tolist()), tuple(weights.tolist()))
        raise TurnoutError(
            f"delays: repair times from {shortest:.3g} to {longest:.3g} minutes are too far apart for a wait of "
            f"{cancel:g} minutes. Are the units right?"
        )

    return (
        shortest_rule(0, diversion, with_end=False) if diversion else Rule(),
        shortest_rule(diversion, cancel, with_end=True) if diversion < cancel else Rule((cancel,), (0.0,)),
    )


def _integral(rates: Floats, start: float, end: float) -> Floats:
    return np.exp(-rates * start) * -np.expm1(-rates * (end - start)) / rates


def _variables(start: float, shortest: float, longest: float) -> Iterator[tuple[Map, Map]]:
    """Rising functions of the wait, each with its inverse. The logarithm serves repair times that lie far apart."""
    for scale in dict.fromkeys([longest, 2 * longest, (shortest * longest) ** 0.5, 2 / (1 / shortest + 1 / longest)]):
        yield (lambda s, t=scale: -np.expm1((start - s) / t)), (lambda x, t=scale: start - t * np.log1p(-x))  # type: ignore[misc]
    for scale in (shortest, shortest / 8):
        yield (lambda s, t=scale: np.log1p(s / t)), (lambda x, t=scale: t * np.expm1(x))  # type: ignore[misc]


def _gauss(start: float, end: float, forth: Map, back: Map, count: int, with_end: bool) -> tuple[Floats, Floats]:
    """The waits and weights of the rule for ds that is exact for polynomials in x = forth(s) of the highest degree.

    Its points are the eigenvalues of "multiply by x" among the orthonormal polynomials. With the end among them, the
    others are those for the measure (x(end) - x) ds.
    """
    x, last = forth(start + (end - start) * _GRID_POINTS), forth(np.array([end]))
    mass = (end - start) * _GRID_WEIGHTS * (last - x if with_end else 1)
    if count == with_end:
        return np.array([end]), np.array([end - start])
    scaled = 2 * (x - x[0]) / (x[-1] - x[0]) - 1
    basis = np.linalg.qr(np.sqrt(mass)[:, None] * np.polynomial.chebyshev.chebvander(scaled, count - with_end - 1))[0]
    points, vectors = np.linalg.eigh(basis.T @ (x[:, None] * basis))
    with np.errstate(divide="ignore", invalid="ignore"):
        waits, weights = back(points), mass.sum() * vectors[0] ** 2
        if with_end:
            weights = weights / (last - points)
            waits, weights = np.append(waits, end), np.append(weights, end - start - weights.sum())
    return waits, np.where((weights >= 0) & (waits <= end), weights, np.nan)


# The midpoint rule in a variable that crowds at both ends (Takahasi and Mori's tanh-sinh), for the interval 0 to 1.
_STEPS = np.linspace(-3, 3, GRID)
_GRID_POINTS = 1 / (1 + np.exp(-np.pi * np.sinh(_STEPS)))
_GRID_WEIGHTS = _GRID_POINTS * (1 - _GRID_POINTS) * np.pi * np.cosh(_STEPS) * (_STEPS[1] - _STEPS[0])
