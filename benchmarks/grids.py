"""Corner-to-corner reliability and every Birnbaum value on grids of failing links, beside RePyability and Graphillion.

Usage: python benchmarks/grids.py [SIDE ...]

Each is timed in a fresh process, from the list of links to the numbers, without its imports. Graphillion has no
importance measures, so its time is for the reliability alone. A library that is not installed is left out, and named.
"""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib.util import find_spec
from multiprocessing import get_context

from usage import peak_megabytes, timed

Q = 0.1


def grid(side):
    """Links by name, and the two corners."""
    name = "{}-{}".format
    nodes = [(row, column) for row in range(side) for column in range(side)]
    pairs = [((r, c), other) for r, c in nodes for other in ((r, c + 1), (r + 1, c)) if max(other) < side]
    links = {f"link {number}": (name(*start), name(*end)) for number, (start, end) in enumerate(pairs)}
    return links, name(*nodes[0]), name(*nodes[-1])


def turnout():
    import numpy as np

    from turnout.diagrams.compile.limits import CompileLimits
    from turnout.diagrams.compile.reduction import products
    from turnout.network.graph import Link, Network, Node
    from turnout.routing.demand import Passage
    from turnout.study.network import NetworkSettings

    def solve(links, origin, destination):
        nodes = dict.fromkeys(node for ends in links.values() for node in ends)
        network = Network(tuple(map(Node, nodes)), tuple(Link(name, *ends) for name, ends in links.items()))
        limit = NetworkSettings.model_fields["max_diagram_nodes"].default
        ((diagram,),) = products(
            network, [Passage(origin, destination)], links, CompileLimits(limit)
        )  # A grid is one block.
        risk = diagram.conditionals(np.full(len(diagram.variables), Q))
        return 1 - risk.failure, dict(zip(diagram.variables, risk.birnbaum, strict=True))

    return solve


def repyability():
    import repyability.network

    repyability.network.MAX_STATES = 10**8  # By default it refuses the largest grid.

    def solve(links, origin, destination):
        network = repyability.Network({name: (*ends, Q) for name, ends in links.items()}, origin, destination)
        return float(network.sf()), network.birnbaum_importance()

    return solve


def graphillion():
    os.environ["OMP_NUM_THREADS"] = "1"  # Idle threads would add to its CPU time.
    from graphillion import GraphSet

    def solve(links, origin, destination):
        # Breadth first is its best order here. Its default is far slower.
        GraphSet.set_universe(list(links.values()), traversal="bfs", source=origin)
        return GraphSet.reliability(dict.fromkeys(links.values(), 1 - Q), [origin, destination]), {}

    return solve


def measured(library, side):
    seconds, (reliability, birnbaum) = timed(library(), *grid(side))
    return seconds, peak_megabytes(), reliability, birnbaum


def in_fresh_process(library, side):
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        return fresh.submit(measured, library, side).result()


def main(sides):
    libraries = [turnout]
    for peer in (repyability, graphillion):
        if find_spec(peer.__name__):
            libraries.append(peer)
        else:
            print(f"{peer.__name__} is not installed, and is left out.")
    print(f"{'grid':8}{'library':12}{'CPU s':>8}{'ratio':>8}{'peak MB':>9}  reliability")
    for side in sides:
        results = {library.__name__: in_fresh_process(library, side) for library in libraries}
        own_seconds, _, own_reliability, own_birnbaum = results["turnout"]
        for name, (seconds, megabytes, reliability, birnbaum) in results.items():
            errors = [reliability - own_reliability, *(birnbaum[link] - own_birnbaum[link] for link in birnbaum)]
            if max(map(abs, errors)) > 1e-10:
                sys.exit(f"{name} disagrees on the grid of side {side}.")
            size = f"{side}×{side}"
            print(f"{size:8}{name:12}{seconds:8.2f}{seconds / own_seconds:8.1f}{megabytes:9.0f}  {reliability:.11f}")


if __name__ == "__main__":
    main([int(side) for side in sys.argv[1:]] or [8, 10, 11])
