"""The one evaluator of the model: a weighted sum of terms, each a product of independent factors.

With q the components' failure probabilities, the value (the expected volume that gets through) is

    V(q) = Σ_t w_t P_t(q),    P_t(q) = Π_{f in t} R_f(q),    w_t = share_t × the volume of t's service.

A factor R_f is the probability that a Boolean function of components is true. Shannon's decomposition gives it in one
pass over the function's binary decision diagram (Bryant 1986; Rauzy 1993). The factors of one term have no component
in common, which is why they multiply. Different terms may share factors and components freely, since expectations add.

A term and its factors belong to one condition, such as snow, and read the probabilities under it. So `q` has a row for
each component and a column for each condition. Several cases are evaluated at once along a third axis. With delays, a
wait for the repair is a condition too, and a service's volume is counted in what its trains could lose.

V is linear in each q_i. Its slope -∂V/∂q_i is Birnbaum's importance, and the chain rule gives it for all components
from one more pass over each diagram:

    -∂V/∂q_i = Σ_t w_t Σ_{f in t} (P_t / R_f) × (-∂R_f/∂q_i).

The evaluator knows nothing of stations, legs or actions: `System.evaluator` says which terms and factors a study has.

Bryant (1986), Graph-based algorithms for Boolean function manipulation, IEEE Transactions on Computers C-35(8).
Rauzy (1993), New algorithms for fault trees analysis, Reliability Engineering and System Safety 40(3).
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from turnout.arrays import Floats, Ints
from turnout.diagrams.function import Conditionals, Function, Host

TINY = 1e-100  # Stands for a reliability of 0, so that a term's other factors can be had by division.
LARGE = 300  # Nodes of a diagram that `Gradient` does not go through again for a change that hardly matters,
DRIFT = 4e-6  # until such changes add up to this share of its failure probability for each node,
MOST_DRIFT = 0.02  # or to this share in all,
WORTH = 2e-9  # and are worth this share of the whole loss for each node.


@dataclass(frozen=True, eq=False)
class Factor:
    """A Boolean function of components. Each method takes `q` with a row for every component of the system."""

    diagram: Function
    components: Ints
    """The component at each level of the diagram."""
    condition: int = 0

    def probabilities(self, q: Floats) -> Floats:
        """The failure probability at each level: all that the factor reads of `q`."""
        return q[self.components, self.condition]

    def failure(self, q: Floats) -> Floats:
        """1 - R for each case of `q`."""
        return self.diagram.failure(self.probabilities(q))

    def conditionals(self, q: Floats) -> Conditionals:
        """1 - R, also with the component at each level held down and held up."""
        return self.diagram.conditionals(self.probabilities(q))

    def in_series(self, levels: Ints) -> bool:
        """Whether the factor needs every one of these levels, so that R is proportional to each 1 - q."""
        return bool(self.diagram.unavoidable[levels].all())

    def reliability_with(self, q: Floats, levels: Ints, cases: Floats) -> Floats:
        """R for each column of `cases`, whose rows replace the failure probabilities at `levels`."""
        probabilities = np.repeat(self.probabilities(q)[:, None], cases.shape[1], axis=1)
        probabilities[levels] = cases
        return 1 - self.diagram.failure(probabilities)

    def relative_reliability(self, q: Floats, levels: Ints, cases: Floats) -> Floats:
        """As `reliability_with`, but as a share of R(q). The other levels cancel if these are in series."""
        cases = np.column_stack([cases, self.probabilities(q)[levels]])
        reliability = (1 - cases).prod(axis=0) if self.in_series(levels) else self.reliability_with(q, levels, cases)
        return reliability[:-1] / reliability[-1]


@dataclass(frozen=True)
class Term:
    """A share of a service's volume, which gets through if all of some factors work. A service's shares add up to 1."""

    service: int
    share: float
    factors: tuple[int, ...]
    condition: int = 0
    """That of its factors."""


@dataclass(frozen=True, eq=False)
class Risk:
    """A probability of failure, or an expected loss, with its conditionals for each of `components`."""

    components: Ints
    conditionals: Conditionals


@dataclass(frozen=True, eq=False)
class Evaluator:
    """V(q) and its parts. Methods that return a column for each case take `q` with a third axis for the cases.

    One service of 100 trains, which needs two components in series:

    >>> from turnout.diagrams.diagram import FAILS, WORKS, reduce_layers
    >>> single = reduce_layers([("x", np.array([FAILS]), np.array([WORKS]))])
    >>> factors = [Factor(single, np.array([0])), Factor(single, np.array([1]))]
    >>> evaluator = Evaluator(factors, [Term(service=0, share=1.0, factors=(0, 1))], volumes=np.array([100.0]))
    >>> q = np.array([[0.5], [0.25]])
    >>> evaluator.values(q[..., None]).tolist(), evaluator.slopes(q).tolist()
    ([37.5], [[75.0], [50.0]])
    """

    factors: Sequence[Factor]
    terms: Sequence[Term]
    volumes: Floats
    """Of each service."""

    @cached_property
    def weights(self) -> Floats:
        """w_t for each term."""
        return self.weights_at(self.volumes)

    def weights_at(self, volumes: Floats) -> Floats:
        """What the weights would be if the services had these volumes."""
        return np.array([term.share * volumes[term.service] for term in self.terms], float)

    @cached_property
    def terms_of_service(self) -> list[list[int]]:
        """For each service, its terms."""
        terms: list[list[int]] = [[] for _ in self.volumes]
        for number, term in enumerate(self.terms):
            terms[term.service].append(number)
        return terms

    @cached_property
    def users(self) -> dict[int, list[int]]:
        """For each factor that is in some term, those terms."""
        return self.users_among(range(len(self.terms)))

    def users_among(self, terms: Iterable[int]) -> dict[int, list[int]]:
        """For each factor that is in some of these terms, in order, the ones that it is in."""
        users = defaultdict(list)
        for term in terms:
            for factor in self.terms[term].factors:
                users[factor].append(term)
        return dict(sorted(users.items()))

    @cached_property
    def factors_of(self) -> dict[int, list[int]]:
        """For each component on which some term depends, the factors through which it does."""
        factors = defaultdict(list)
        for factor in self.users:
            for component in self.factors[factor].components.tolist():
                factors[component].append(factor)
        return dict(factors)

    def products(self, q: Floats) -> Floats:
        """P_t: a row for each term and a column for each case."""
        return self._multiply({factor: 1 - self.factors[factor].failure(q) for factor in self.users}, q.shape[2])

    def products_with(self, q: Floats, changed: Ints, cases: Floats) -> Floats:
        """As `products`, for cases that differ from one `q` in a few components: `cases` has a row for each of those.

        A factor that depends on none of them is evaluated once.
        """
        row_of = np.full(len(q), -1)
        row_of[changed] = np.arange(len(changed))
        reliabilities = {}
        for number in self.users:
            factor = self.factors[number]
            rows = row_of[factor.components]
            levels = np.flatnonzero(rows >= 0)
            if len(levels):
                reliabilities[number] = factor.reliability_with(q, levels, cases[rows[levels], factor.condition])
            else:
                reliabilities[number] = 1 - factor.failure(q[..., None])
        return self._multiply(reliabilities, cases.shape[2])

    def _multiply(self, reliabilities: Mapping[int, Floats], cases: int) -> Floats:
        ones = np.ones(cases)
        products = [math.prod((reliabilities[one] for one in term.factors), start=ones) for term in self.terms]
        return np.array(products).reshape(len(self.terms), cases)  # There may be no terms.

    def by_service(self, products: Floats) -> Floats:
        """From a row for each term to a row for each service: the mean of its terms, by their shares."""
        means = np.zeros((len(self.volumes), products.shape[1]))
        for term, product in zip(self.terms, products, strict=True):
            means[term.service] += term.share * product
        return means

    def reliabilities(self, q: Floats) -> Floats:
        """The share of its volume that gets through: a row for each service and a column for each case."""
        return self.by_service(self.products(q))

    def values(self, q: Floats) -> Floats:
        """V for each case."""
        return (self.weights[:, None] * self.products(q)).sum(axis=0)

    def term_failures(self, q: Floats) -> Floats:
        """1 - P_t for one `q`, without the conditionals. Small risks keep their digits."""
        with np.errstate(divide="ignore"):
            logs = {one: float(np.log1p(-min(self.factors[one].failure(q[..., None])[0], 1))) for one in self.users}
        return np.abs(np.expm1([sum(logs[factor] for factor in term.factors) for term in self.terms]))

    def service_failures(self, q: Floats) -> Floats:
        """For each service, the share of its volume that is lost."""
        return self.by_service(self.term_failures(q)[:, None])[:, 0]

    def term_risks(self, q: Floats) -> list[Risk]:
        """For each term, the probability that it fails. Small risks keep their digits, unlike 1 - P_t."""
        of_factors = {one: Risk(self.factors[one].components, self.factors[one].conditionals(q)) for one in self.users}
        return [_series_risk([of_factors[factor] for factor in term.factors]) for term in self.terms]

    def service_risks(self, q: Floats) -> list[Risk]:
        """For each service, the share of its volume that is lost. A component is held down or up in all conditions."""
        of_terms = self.term_risks(q)
        return [self.service_risk(service, of_terms, len(q)) for service in range(len(self.volumes))]

    def service_risk(self, service: int, of_terms: Sequence[Risk], components: int) -> Risk:
        """The mean of the `term_risks` of one service. Components keep the order in which they first occur."""
        terms = self.terms_of_service[service]
        if len(risks := [of_terms[term] for term in terms]) == 1:
            return risks[0]
        mean = summed_risk(risks, [self.terms[term].share for term in terms], components)
        kept = np.array(list({one: None for risk in risks for one in risk.components.tolist()}), np.int64)
        return Risk(kept, Conditionals(mean.failure, mean.down[kept], mean.up[kept], mean.birnbaum[kept]))

    def slopes(self, q: Floats) -> Floats:
        """-∂V/∂q, in the shape of `q`: the volume that gets through if a component is up but not if it is down."""
        if any(self.factors[factor].diagram.shares_host for factor in self.users):
            return Gradient(self, self.weights, q).slopes  # One pass over each circuit, not one for each output.
        slopes = np.zeros(q.shape)
        for term, weight, risk in zip(self.terms, self.weights, self.term_risks(q), strict=True):
            slopes[risk.components, term.condition] += weight * risk.conditionals.birnbaum
        return slopes


def summed_risk(risks: Sequence[Risk], weights: Iterable[float], components: int) -> Conditionals:
    """The weighted sum of some risks, with its conditionals for every one of the system's components."""
    total, up, birnbaum = 0.0, np.zeros(components), np.zeros(components)
    for weight, risk in zip(weights, risks, strict=True):
        part = risk.conditionals
        if_up = np.full(components, part.failure)
        if_up[risk.components] = part.up
        total += weight * part.failure
        up += weight * if_up
        birnbaum[risk.components] += weight * part.birnbaum
    return Conditionals(total, up + birnbaum, up, birnbaum)


def _series_risk(risks: Sequence[Risk]) -> Risk:
    """The risk that any of some independent parts fails. It is summed in logarithms, and nothing is divided."""
    parts = [risk.conditionals for risk in risks]
    with np.errstate(divide="ignore"):
        logs = np.log1p(-np.array([part.failure for part in parts]))
    before, after = np.cumsum([0, *logs]), np.cumsum([0, *logs[::-1]])[::-1]
    failure = abs(float(np.expm1(before[-1])))
    # For each component, the probability that a part other than its own fails.
    others = np.repeat(np.abs(np.expm1(before[:-1] + after[1:])), [len(part.up) for part in parts])
    birnbaum = (1 - others) * _joined([part.birnbaum for part in parts])
    up = others + (1 - others) * _joined([part.up for part in parts])
    components = _joined([risk.components for risk in risks]).astype(np.int64)
    return Risk(components, Conditionals(failure, up + birnbaum, up, birnbaum))


def _joined(arrays: Sequence[np.ndarray]) -> np.ndarray:
    return np.concatenate([np.zeros(0), *arrays])


@dataclass(frozen=True, eq=False)
class Batch:
    """Factors that one pass evaluates together: those of one host under one condition."""

    factor: Factor
    """The first. All have its components and its condition."""
    places: Ints
    """Their keys in the factors from which the batch was taken."""
    outputs: Ints
    """Their numbers among the outputs of the host."""

    @property
    def host(self) -> Host:
        return self.factor.diagram.host

    def failures(self, q: Floats) -> Floats:
        """1 - R of each factor."""
        return self.host.failures(self.factor.probabilities(q)[:, None])[self.outputs, 0]

    def slopes(self, q: Floats, weights: Floats) -> Floats:
        """Σ_f weight_f × (-∂R_f/∂q) at each level, given a weight for each factor."""
        by_output = np.bincount(self.outputs, weights, self.host.output_count).astype(float)
        return self.host.slopes(self.factor.probabilities(q), by_output)


def batches(factors: Mapping[int, Factor]) -> list[Batch]:
    """The factors by host and condition, in order. A diagram may serve several sets of components, each as a batch."""
    groups: dict[tuple[Host, int, bytes], list[int]] = defaultdict(list)
    for place, factor in factors.items():
        components = b"" if factor.diagram.shares_host else factor.components.tobytes()
        groups[factor.diagram.host, factor.condition, components].append(place)
    return [
        Batch(factors[places[0]], np.array(places), np.array([factors[place].diagram.number for place in places]))
        for places in groups.values()
    ]


class Gradient:
    """`value` and `slopes`, kept up to date while `q` changes in one component at a time.

    A change costs a pass over the diagrams that hold the component. Large ones are put off while the changes are slight
    (`LARGE`, `DRIFT`), so the figures are fit to steer a search, not to be reported. A circuit is never put off.
    """

    def __init__(self, evaluator: Evaluator, weights: Floats, q: Floats) -> None:
        users = evaluator.users_among(np.flatnonzero(weights).tolist())
        self.q = q.copy()
        self._weights, self._factors_of = weights, evaluator.factors_of
        self._factors = [evaluator.factors[factor] for factor in users]
        self._batches = batches({at: factor for at, factor in enumerate(self._factors) if factor.diagram.shares_host})
        is_plain = [not factor.diagram.shares_host for factor in self._factors]
        self._place = {factor: place for place, factor in enumerate(users) if is_plain[place]}
        uses = [(term, place) for place, terms in enumerate(users.values()) for term in terms]
        self._using_term, self._used_factor = np.array(uses, np.int64).reshape(-1, 2).T
        # The levels of all plain diagrams, laid end to end.
        self._sizes = np.where(is_plain, [len(factor.components) for factor in self._factors], 0).astype(np.int64)
        ends = np.cumsum(self._sizes)
        self._spans = list(map(slice, (ends - self._sizes).tolist(), ends.tolist()))
        cells = [factor.components * q.shape[1] + factor.condition for factor in compress(self._factors, is_plain)]
        self._cells = _joined(cells).astype(np.int64)  # Their places in `q`, read row by row.
        self._birnbaum = np.zeros(len(self._cells))
        self._reliability, self._drift = np.zeros(len(users)), np.zeros(len(users))
        for place in self._place.values():
            self._evaluate(place)
        self._apply_chain_rule()

    def change(self, component: int, probabilities: Floats) -> None:
        """Gives one component other failure probabilities, one for each condition."""
        earlier, self.q[component] = self.q[component].copy(), probabilities
        for place in (self._place[factor] for factor in self._factors_of[component] if factor in self._place):
            factor, birnbaum = self._factors[place], self._birnbaum[self._spans[place]]
            before, probability = earlier[factor.condition], probabilities[factor.condition]
            is_changed = factor.components == component
            gain = (before - probability) * birnbaum[is_changed][0]
            self._reliability[place] += gain
            if (
                before < 0.5 and factor.diagram.unavoidable[is_changed].all()
            ):  # All other slopes scale: no pass is needed.
                birnbaum *= np.where(is_changed, 1, (1 - probability) / (1 - before))
                continue
            self._drift[place] += abs(gain)
            if factor.diagram.size < LARGE or self._is_stale(place):
                self._evaluate(place)
        self._apply_chain_rule()

    def reweigh(self, weights: Floats) -> None:
        """Gives other weights to the terms that have one."""
        self._weights = weights
        self._apply_chain_rule()

    def _is_stale(self, place: int) -> bool:
        size, drift, loss = self._factors[place].diagram.size, self._drift[place], self._weights.sum() - self.value
        has_moved = drift > min(DRIFT * size, MOST_DRIFT) * (1 - self._reliability[place])
        return bool(has_moved and drift * self._by_factor[place] > WORTH * size * loss)

    def _evaluate(self, place: int) -> None:
        found = self._factors[place].conditionals(self.q)
        self._reliability[place], self._drift[place] = 1 - found.failure, 0.0
        self._birnbaum[self._spans[place]] = found.birnbaum

    def _apply_chain_rule(self) -> None:
        for batch in self._batches:
            self._reliability[batch.places] = 1 - batch.failures(self.q)
        reliability = np.maximum(self._reliability, TINY)
        worth = self._weights.copy()  # Becomes w_t P_t.
        np.multiply.at(worth, self._using_term, reliability[self._used_factor])
        by_factor = np.bincount(self._used_factor, worth[self._using_term], len(reliability)) / reliability  # ∂V/∂R_f
        self.value, self._by_factor = float(worth.sum()), by_factor
        by_level = np.repeat(by_factor, self._sizes) * self._birnbaum
        self.slopes = np.bincount(self._cells, by_level, self.q.size).astype(float).reshape(self.q.shape)
        for batch in self._batches:
            self.slopes[batch.factor.components, batch.factor.condition] += batch.slopes(
                self.q, by_factor[batch.places]
            )
