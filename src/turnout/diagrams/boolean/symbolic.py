"""Diagrams built by Boolean operations, with OxiDD."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from turnout import address_space
from turnout.arrays import Ints
from turnout.diagrams.boolean.route_logic import Formula, RouteLogic
from turnout.diagrams.diagram import FAILS, FIRST_NODE, WORKS, Diagram, constant
from turnout.effort import OverLimit

FIRST_CAPACITY = 2**14
SHARED_VARIABLES = 32
MANY_VARIABLES = 100
CACHE_PER_NODE = 4
"""With too small a cache of results, an operation on a deep diagram repeats its work exponentially often."""
MAX_CACHE = 2**22
WORTH_EXPORTING = 500  # Nodes.
BYTES_A_NODE = 48  # With its share of the unique table, which grows by doubling.
BYTES_A_RESULT = 32
LEAST_STACK, STACK_A_VARIABLE = 2**22, 2**11
"""Bytes. An operation recurses once for each variable. OxiDD would reserve 1 GB for each manager."""


def from_routes(logic: RouteLogic, order: Sequence[str], limit: int) -> Diagram:
    """The formula's diagram, with the variables in `order` from the top down and at most `limit` nodes at a time."""
    return from_formula(logic.passable, order, limit)


def from_formula(formula: Formula, order: Sequence[str], limit: int) -> Diagram:
    """The same for any formula."""

    def build(manager: BDDManager) -> Diagram:
        works = {name: manager.var(number) for number, name in enumerate(order)}
        return _flattened(formula(works, manager.false(), manager.true()), order)

    return _with_manager(build, len(order), limit)


def composed(diagram: Diagram, values: Mapping[str, BDDFunction], false: BDDFunction, true: BDDFunction) -> BDDFunction:
    """The diagram's function, with each variable replaced by one of `values`: Bryant's `compose`."""
    tests, nodes = [values[name] for name in diagram.variables], [false, true]
    columns = (column[FIRST_NODE:].tolist() for column in (diagram.level_of, diagram.up, diagram.down))
    for level, up, down in zip(*columns, strict=True):
        nodes.append(tests[level].ite(nodes[up], nodes[down]))
    return nodes[diagram.root]


def _with_manager(build: Callable[[BDDManager], Diagram], variables: int, limit: int) -> Diagram:
    """Most diagrams are tiny, and take less time than making a manager. So they share one, until it is full."""
    capacity = FIRST_CAPACITY * (4 if variables > MANY_VARIABLES else 1)
    if limit > capacity and variables <= SHARED_VARIABLES:
        try:
            return build(_shared_manager(os.getpid()))
        except DDMemoryError:
            _shared_manager.cache_clear()
    while True:
        nodes = min(capacity, limit)
        manager = _manager(nodes, min(CACHE_PER_NODE * nodes, MAX_CACHE), variables)
        try:
            return build(manager)
        except DDMemoryError:
            if capacity >= limit:
                raise OverLimit from None
            capacity = limit if limit <= 32 * capacity else 16 * capacity


@cache
def _shared_manager(process: int) -> BDDManager:
    """A manager's threads do not survive a fork, so each process has its own."""
    return _manager(FIRST_CAPACITY, FIRST_CAPACITY, SHARED_VARIABLES)


def _manager(nodes: int, results: int, variables: int) -> BDDManager:
    """With room for so many nodes, and for so many results in its cache."""
    stack = LEAST_STACK + STACK_A_VARIABLE * variables
    size = stack + BYTES_A_NODE * nodes + BYTES_A_RESULT * results
    address_space.require(size, f"A decision diagram with room for {nodes:,} nodes")
    users_own = os.environ.get("OXIDD_STACK_SIZE")
    os.environ["OXIDD_STACK_SIZE"] = users_own or str(stack)  # OxiDD takes it in no other way.
    try:
        manager = BDDManager(nodes, results, 1)
    finally:
        if not users_own:
            os.environ.pop("OXIDD_STACK_SIZE", None)
    manager.add_vars(variables)
    return manager


def _flattened(root: BDDFunction, order: Sequence[str]) -> Diagram:
    """One of OxiDD's functions, copied into flat arrays."""
    if root.valid() or not root.satisfiable():
        return constant(root.valid())
    levels, children = _exported(root) if root.node_count() > WORTH_EXPORTING else _walked(root)
    by_level = np.argsort(-np.concatenate([[len(order)] * FIRST_NODE, levels]), kind="stable")
    children = np.concatenate([[[FAILS, FAILS], [WORKS, WORKS]], children])
    up, down = np.argsort(by_level)[children[by_level]].astype(np.int32).T
    tested, counts = (values[::-1] for values in np.unique(levels, return_counts=True))
    starts = np.cumsum([FIRST_NODE, *counts])
    return Diagram(tuple(order[level] for level in tested), starts, down.copy(), up.copy(), len(children) - 1)


def _walked(root: BDDFunction) -> tuple[Ints, Ints]:
    """For each node from FIRST_NODE on, its level from the top, and its children with the variable up and down."""
    functions = [root.manager.false(), root.manager.true(), root]
    index = {function: number for number, function in enumerate(functions)}
    levels, children = [], []
    for function in (functions[at] for at in range(FIRST_NODE, root.node_count())):
        levels.append(function.node_level() or 0)
        for child in function.cofactors() or ():
            if (number := index.setdefault(child, len(functions))) == len(functions):
                functions.append(child)
            children.append(number)
    return np.array(levels), np.reshape(children, (-1, 2))


def _exported(root: BDDFunction) -> tuple[Ints, Ints]:
    """The same through a DDDMP file, which spares the calls for each node.

    A line has a node's number from 1, its level's place in `.permids`, and its children. The two ends come first.
    """
    with TemporaryDirectory() as folder:
        path = Path(folder, "diagram.dddmp")
        root.manager.export_dddmp(path, [root], ascii=True)
        with path.open(encoding="ascii") as file:
            header = {key: values for key, *values in map(str.split, iter(file.readline, ".nodes\n"))}
            ends = [WORKS if file.readline().split()[1] == "T" else FAILS for _ in range(FIRST_NODE)]
            rows = np.loadtxt(file, np.int32, comments=".", usecols=(1, 2, 3), ndmin=2)  # Skips ".end".
    numbers = np.concatenate([ends, FIRST_NODE + np.arange(len(rows))])
    return np.array(header[".permids"], np.int64)[rows[:, 0]], numbers[rows[:, 1:] - 1]
