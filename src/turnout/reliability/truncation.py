"""An evaluator without the states that hardly ever occur, for work that evaluates thousands of cases.

Most nodes of a large diagram are reached only after several failures. A node accounts for the failure probability
reach(node) × Q(node), and no more than that is lost if WORKS takes its place. Those that account for least are dropped,
for as long as all together account for less than a given share of the diagram's Q. The error is bounded so at the
probabilities for which the diagram was truncated, and grows with the probabilities.
"""

from dataclasses import replace

import numpy as np

from turnout.arrays import Floats
from turnout.diagrams.diagram import FAILS, FIRST_NODE, WORKS, Diagram
from turnout.reliability.evaluator import LARGE, Evaluator

SHARE = 1e-4  # Far below the noise of a sample, and it leaves few of a large station's nodes.


def truncated(evaluator: Evaluator, q: Floats, share: float = SHARE) -> Evaluator:
    """Each large diagram is truncated once, at its components' highest probabilities in any column of `q`.

    There its failure probability falls short by no more than this share. Small diagrams stay whole.
    """
    factors, highest = list(evaluator.factors), q.max(axis=1)
    smaller: dict[tuple[Diagram, bytes], Diagram] = {}
    for number in evaluator.users:
        factor = factors[number]
        if isinstance(factor.diagram, Diagram) and factor.diagram.size >= LARGE:
            if (key := (factor.diagram, factor.components.tobytes())) not in smaller:
                smaller[key] = _truncated(factor.diagram, highest[factor.components], share)
            factors[number] = replace(factor, diagram=smaller[key])
    return replace(evaluator, factors=factors)


def _truncated(diagram: Diagram, q: Floats, share: float) -> Diagram:
    failure, reach = np.zeros(diagram.size), np.zeros(diagram.size)
    failure[FAILS] = reach[diagram.root] = 1
    levels = [(q[level], nodes, diagram.down[nodes], diagram.up[nodes]) for level, nodes in diagram.levels()]
    for chance, nodes, down, up in levels:
        failure[nodes] = chance * failure[down] + (1 - chance) * failure[up]
    for chance, nodes, down, up in reversed(levels):
        np.add.at(reach, down, chance * reach[nodes])
        np.add.at(reach, up, (1 - chance) * reach[nodes])
    risk = reach * failure
    order = np.argsort(risk)
    kept = np.ones(diagram.size, bool)
    kept[order[np.cumsum(risk[order]) < share * risk[diagram.root]]] = False
    kept[:FIRST_NODE] = True
    kept_before = np.append(0, np.cumsum(kept))
    becomes = np.where(kept, kept_before[:-1], WORKS)
    down, up = becomes[diagram.down[kept]], becomes[diagram.up[kept]]
    return Diagram(diagram.variables, kept_before[diagram.starts], down, up, int(becomes[diagram.root]))
