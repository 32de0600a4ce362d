"""Importance measures: how much each component matters, to each service and to the whole traffic.

Let Q be the risk (a service's probability of failure, or the traffic's expected loss), and Q1 and Q0 the risk
with the component held down and held up. The evaluator gives all three exactly. With q the component's failure
probability, and W the risk if everything fails:

    Birnbaum                   B = Q1 - Q0      criticality                q B / Q
    risk achievement worth     Q1 / Q           reliability criticality    (1 - q) B / (W - Q)
    risk reduction worth       Q / Q0           improvement criticality    q B / (W - Q)

Structural importance is B / W with every q at 1/2. The cut-set Fussell-Vesely value is the probability that some
minimal cut set which holds the component has failed, over Q.

A service's risk is the mean over its terms: the conditions, and the usual route beside the whole run. As q differs
between conditions, q B = Q - Q0, (1 - q) B = Q1 - Q and the chance of a failed cut are taken term by term, and the
ratios of their means.

A row for each service and component takes work and memory in the product of their numbers. In a large study only the
services that lose most get rows. The others enter the sums over the traffic through the gradient of their loss, which
gives B, and with it Q0 = Q - q B, for all of them in one pass.

Birnbaum (1969), On the importance of different components in a multicomponent system, Multivariate Analysis II.
Dutuit and Rauzy (2001), Efficient algorithms to assess component and gate importance in fault tree analysis,
Reliability Engineering and System Safety 72(2).
"""

import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from turnout.arrays import Floats
from turnout.diagrams.circuit import Circuit, Output
from turnout.diagrams.function import Conditionals
from turnout.effort import FOR_MORE, TABLE_LIMITS, TableLimits
from turnout.errors import listing
from turnout.progress import with_progress
from turnout.reliability.cut_weights import CUT_TOLERANCE, CutWeights
from turnout.reliability.evaluator import Evaluator, Gradient, Risk, batches, summed_risk
from turnout.reliability.measures import ratio, risk_measures
from turnout.reliability.system import System

CIRCUIT_ROW, GATES_PER_ROW = 3, 200  # What an output of a circuit counts for: each of its rows, or else its gates.

log = logging.getLogger(__name__)


def measures(risk: Conditionals, removable: Floats, whole: float, addable: Floats) -> dict[str, Floats]:
    """`removable` is Q - Q0, `addable` Q1 - Q, and `whole` W: 1 for a service, the volume for the traffic."""
    return {
        **risk_measures(risk.failure, risk.down, risk.up, risk.birnbaum, removable),
        "reliability_criticality": ratio(addable, whole - risk.failure),
        "improvement_criticality": ratio(removable, whole - risk.failure),
    }


def importance_tables(system: System, limits: TableLimits = TABLE_LIMITS) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`importance`, with a row per component, and `service_importance`, with one per service and component."""
    evaluator, q, names = system.evaluator, system.q, np.array(system.names, object)
    mean_q, count, volumes, half = q @ system.shares, len(q), evaluator.volumes, np.full_like(q, 0.5)
    term_failures = evaluator.term_failures(q)
    failures = evaluator.by_service(term_failures[:, None])[:, 0]
    listed = _services_with_rows(system, failures, limits.effort * limits.importance_rows)
    cuts = CutWeights(evaluator, q, limits)
    estimated = [system.approximation_of(term.service) is not None for term in evaluator.terms]
    cuts.weigh([one for one, users in evaluator.users.items() if not all(estimated[t] for t in users)], term_failures)

    # The services without rows, all at once.
    service_of = np.array([term.service for term in evaluator.terms], np.int64)
    others = np.where(np.isin(service_of, listed), 0, evaluator.weights)
    slopes, others_loss = _slopes(evaluator, others, q), float(others @ term_failures)
    removable, addable = (q * slopes).sum(axis=1), ((1 - q) * slopes).sum(axis=1)
    up, birnbaum = np.maximum(others_loss - removable, 0), slopes.sum(axis=1)
    risks = [Risk(np.arange(count), Conditionals(others_loss, up + birnbaum, up, birnbaum))]
    per_risk = np.divide(others, failures[service_of], out=np.zeros(len(others)), where=failures[service_of] > 0)
    criticality = (q * _slopes(evaluator, per_risk, q)).sum(axis=1)
    structural = _slopes(evaluator, others, half).sum(axis=1)
    sums = np.array([removable, addable, *_in_cuts(evaluator, cuts, dict(enumerate(others.tolist())))])

    of_listed = _of_services(evaluator, listed)
    of_terms, at_half = of_listed.term_risks(q), of_listed.term_risks(half)
    parts, incomplete = [], []
    for number in with_progress(listed, "services' importance found"):
        service, terms = system.demand.services[number], of_listed.terms_of_service[number]
        risks.append(of_listed.service_risk(number, of_terms, count))
        components, risk = risks[-1].components, risks[-1].conditionals
        means = _means_over_terms(of_listed, terms, of_terms, cuts, q)[:, components]
        removable, addable, in_cut, error = means
        layout_alone = of_listed.service_risk(number, at_half, count).conditionals.birnbaum
        is_exact = system.approximation_of(number) is None
        part = {
            "service": np.full(len(components), service.name, object),
            "component": names[components],
            "failure_probability": mean_q[components],
            **measures(risk, removable, 1, addable),
            "cut_set_fussell_vesely": _fussell_vesely(in_cut, error, removable, risk.failure),
            "structural": layout_alone if is_exact else np.full(len(components), np.nan),
        }
        parts.append(part)
        if (error > CUT_TOLERANCE * risk.failure).any():
            incomplete.append(service.name)
        sums[:, components] += volumes[number] * means
        structural[components] += volumes[number] * layout_alone
        if volumes[number] > 0 and risk.failure > 0:
            criticality[components] += volumes[number] * part["criticality"]

    total, (removable, addable, in_cut, error) = summed_risk(risks, [1, *volumes[listed]], count), sums
    overall = {
        "component": names,
        "station": [component.station for component in system.components],
        "failure_probability": mean_q,
        **measures(total, removable, volumes.sum(), addable),
        "mean_criticality": ratio(criticality, volumes[failures > 0].sum()),
        "cut_set_fussell_vesely": _fussell_vesely(in_cut, error, removable, total.failure),
        "structural": ratio(structural, volumes.sum()),
    }
    if not system.exact:
        overall["structural"] = overall["cut_set_fussell_vesely"] = np.full(count, np.nan)
        log.warning("structural and cut_set_fussell_vesely need all cut sets: they are empty for what is estimated.")
    elif incomplete or (error > CUT_TOLERANCE * total.failure).any():
        log.warning(
            "cut_set_fussell_vesely is left empty where it is too hard to compute: for some components of %s. %s",
            listing(incomplete) or "the services without rows in service_importance",
            FOR_MORE,
        )
    if len(system.shares) > 1:
        overall["birnbaum_by_condition"] = evaluator.slopes(q).tolist()
    by_service = pd.DataFrame({column: np.concatenate([part[column] for part in parts]) for column in parts[0]})
    ranked = pd.DataFrame(overall).sort_values("birnbaum", ascending=False, kind="stable", ignore_index=True)
    by_service = by_service.astype({"service": "str", "component": "str"}).assign(cut_short=len(listed) < len(volumes))
    return ranked.astype({"component": "str", "station": "str"}), by_service


def _services_with_rows(system: System, failures: Floats, most_rows: int) -> list[int]:
    """In their order. If they take over `most_rows`, only those that lose most, and at least one."""
    rows = [
        max(CIRCUIT_ROW * len(one.variables), one.size // GATES_PER_ROW) if one.shares_host else len(one.variables)
        for one in system.diagrams
    ]
    order = np.argsort(-system.evaluator.volumes * failures, kind="stable")
    needed = np.cumsum([sum(rows[number] for number in system.structure.runs[service]) for service in order])
    count = max(1, int((needed <= most_rows).sum()))
    if count < len(order):
        log.warning(
            "The table service_importance is cut short: it holds the %s of %s services that lose most. "
            "The table importance takes all into account. %s",
            f"{count:,}",
            f"{len(order):,}",
            FOR_MORE,
        )
    return sorted(order[:count].tolist())


def _of_services(evaluator: Evaluator, services: Sequence[int]) -> Evaluator:
    """With the terms of these services alone. Circuits lose their other targets, whose conditionals are dear."""
    terms = [evaluator.terms[term] for service in services for term in evaluator.terms_of_service[service]]
    factors = list(evaluator.factors)
    for batch in batches({one: factors[one] for term in terms for one in term.factors}):
        if isinstance(batch.host, Circuit):
            smaller = batch.host.with_targets(batch.outputs)
            for target, number in enumerate(batch.places.tolist()):
                factors[number] = replace(factors[number], diagram=Output(smaller, target))
    return Evaluator(factors, terms, evaluator.volumes)


def _slopes(evaluator: Evaluator, weights: Floats, q: Floats) -> Floats:
    return Gradient(evaluator, weights, q).slopes if weights.any() else np.zeros(q.shape)


def _fussell_vesely(in_cut: Floats, error: Floats, removable: Floats, risk: float) -> Floats:
    """A failed component that is critical is in a failed cut, so `removable` is a lower bound too."""
    return np.where(error > CUT_TOLERANCE * risk, np.nan, ratio(np.maximum(in_cut, removable), risk))


def _means_over_terms(
    evaluator: Evaluator, terms: Sequence[int], risks: Sequence[Risk], cuts: CutWeights, q: Floats
) -> Floats:
    """Four rows, with a column for each component: q B, (1 - q) B, the chance of a failed cut, and its error."""
    means = np.zeros((4, len(q)))
    for number in terms:
        term, components = evaluator.terms[number], risks[number].components
        probabilities = q[components, term.condition]
        means[:2, components] += (
            term.share * risks[number].conditionals.birnbaum * np.array([probabilities, 1 - probabilities])
        )
    means[2:] = _in_cuts(evaluator, cuts, {number: evaluator.terms[number].share for number in terms})
    return means


def _in_cuts(evaluator: Evaluator, cuts: CutWeights, weights: Mapping[int, float]) -> Floats:
    """The weighted sum over some terms of each component's chance of a failed cut, and that of its error."""
    of_factors: dict[int, float] = defaultdict(float)
    for number, weight in weights.items():
        factors = evaluator.terms[number].factors
        # What can never work has only the empty cut set.
        if weight and not any(evaluator.factors[factor].diagram.never_works for factor in factors):
            for factor in factors:
                of_factors[factor] += weight
    if not of_factors:
        return np.zeros((2, len(cuts.q)))
    components = [evaluator.factors[factor].components for factor in of_factors]
    rows = np.concatenate([cuts.of(factor) for factor in of_factors], axis=1)
    rows *= np.repeat(list(of_factors.values()), list(map(len, components)))
    return np.array([np.bincount(np.concatenate(components), row, len(cuts.q)) for row in rows], float)
