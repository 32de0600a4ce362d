"""The bound on what a budget can remove of the residual, against every state and every portfolio."""

import random
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from brute_force import simple_paths
from estimation.test_estimates import FEW_CUTS, NODES, PAIRS, estimated
from harness import link_rows, model, pair_rows, random_links

ROUGH = replace(FEW_CUTS, narrow_work=3e4)


class Drawn:
    """A mesh whose links have two actions each, of which one may be decided. Only cuts of one link are known."""

    def __init__(self, folder, seed):
        chance = random.Random(seed)
        links = random_links(chance, NODES, 11, one_way=0.15)
        self.names = [link.name for link in links]
        self.q = np.array([chance.uniform(0.03, 0.3) for _ in links])
        self.offers = [
            [(q * chance.choice([0, 0.2, 0.7]), chance.randint(1, 4)) for _ in range(2 * (at < 7))]
            for at, q in enumerate(self.q)
        ]
        self.decided = seed % 3 == 0
        actions = [
            (name, f"action {number}", after, cost, "decided" if self.decided and at == number == 0 else "")
            for at, (name, offers) in enumerate(zip(self.names, self.offers, strict=True))
            for number, (after, cost) in enumerate(offers)
        ]
        tables = {
            "links": link_rows(links),
            "traffic": pair_rows(PAIRS),
            "components": [("component", "failure_probability"), *zip(self.names, self.q.tolist(), strict=True)],
            "actions": [("component", "action", "reinforced_probability", "cost", "status"), *actions],
        }
        method = "hierarchical" if seed % 4 == 1 else "exact"
        self.case = model(folder, tables, portfolio={"budget": 8, "method": method})
        self.case.system = estimated(self.case, seed, limits=ROUGH)
        self.down = np.array(list(product([False, True], repeat=len(links))))
        self.volume = sum(
            service.volume * self.connected(simple_paths(links, service.origin, service.destination))
            for service in self.case.demand.services
        )

    def connected(self, paths):
        return np.any([~self.down[:, np.isin(self.names, list(path))].any(axis=1) for path in paths] or [[0]], axis=0)

    def value(self, q):
        return np.where(self.down, q, 1 - q).prod(axis=1) @ self.volume

    def portfolios(self):
        """The cost and the true gain of each within the budget."""
        choices = [[(q, 0), *offers] for q, offers in zip(self.q, self.offers, strict=True)]
        choices[0] = choices[0][1:2] if self.decided else choices[0]
        before = self.value(self.q)
        for after, costs in (zip(*taken, strict=True) for taken in product(*choices)):
            if sum(costs) <= 8:
                yield sum(costs), self.value(np.array(after)) - before


@pytest.mark.parametrize("seed", range(6))
def test_no_portfolio_gains_more_than_the_bound(tmp_path, seed):
    drawn = Drawn(tmp_path, seed)
    frontier, system = drawn.case.get("portfolios_found"), drawn.case.system
    baseline = system.evaluator.values(system.q[..., None])[0]
    costs, gains = map(np.array, zip(*drawn.portfolios(), strict=True))
    bounds = frontier.with_residual.at(costs - costs.min()) - baseline
    assert (gains <= bounds + 1e-12).all()


@pytest.mark.parametrize("seed", range(4))
def test_every_set_of_weights_bounds_what_every_set_of_perfect_links_removes(tmp_path, seed):
    drawn = Drawn(tmp_path, seed)
    system, found = drawn.case.system, drawn.case.system.simulation
    perfect = drawn.down[drawn.down.sum(axis=1) <= 2]
    after = np.where(perfect, 0, drawn.q)
    by_known_cuts = system.known_cuts_only.evaluator.values(after.T[:, None, :])
    residual = by_known_cuts - [drawn.value(q) for q in after]
    taken = perfect[:, [drawn.names.index(name) for name in found.components]]
    bounds = found.removable_by_any + taken @ np.transpose(found.removable)
    assert (bounds.min(axis=1) >= residual[0] - residual).all()
    assert np.median(bounds.min(axis=1)[taken.sum(axis=1) == 1]) < 0.6 * found.low
