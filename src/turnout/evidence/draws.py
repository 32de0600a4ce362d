"""The factors by which estimated failure probabilities may be off, for the Monte Carlo and the tornado.

An estimate is off by the product of its multipliers, each a gamma distribution of mean 1. Components that share one,
such as that of their class or station, share its draw, so that their errors do not cancel. A season's factor is drawn
too, which moves faults between the conditions and keeps their mean.
"""

import numpy as np

from turnout.arrays import Floats
from turnout.assets.components import Inventory

LEAST_VARIANCE = 1e-12


class Multipliers:
    """Those of an inventory. A component without an estimate has none, and its factor is always 1."""

    def __init__(self, inventory: Inventory) -> None:
        estimates, seasons = inventory.estimates.components, inventory.estimates.seasons
        self.estimated = np.array([one.name in estimates for one in inventory.components], bool)
        self._waits = len(inventory.waits)
        variances: dict[str, float] = {}
        pairs = []
        for at, one in enumerate(inventory.components):
            for multiplier in estimates[one.name].doubts if self.estimated[at] else ():
                variances.setdefault(multiplier.name, max(multiplier.variance, LEAST_VARIANCE))
                pairs.append((at, multiplier.name))
        number = {name: index for index, name in enumerate(variances)}
        self._variances = np.array(list(variances.values()), float)
        self._component = np.array([at for at, _ in pairs], np.int64)
        self._multiplier = np.array([number[name] for _, name in pairs], np.int64)
        of_conditions = [seasons.get(condition.name) for condition in inventory.conditions]
        self._season_spreads = np.sqrt([np.log1p(season.variance) if season else 0.0 for season in of_conditions])
        self._fault_shares = np.array(
            [
                condition.share * (season.factor if season else 1)
                for condition, season in zip(inventory.conditions, of_conditions, strict=True)
            ]
        )

    def draw(self, random: np.random.Generator) -> Floats:
        """A row for each component and the columns of `System.q`. Without estimates, it takes no random number."""
        if not self.estimated.any():
            return np.ones((len(self.estimated), 1))
        factors = self._product(random.gamma(1 / self._variances, self._variances))
        seasons = random.lognormal(0, self._season_spreads)
        seasons /= np.average(seasons, weights=self._fault_shares)
        return np.where(self.estimated[:, None], factors[:, None] * np.tile(seasons, self._waits), 1)

    def quantile(self, share: float) -> Floats:
        """Of each component's factor, as a column, taking it for a gamma distribution of the same variance."""
        if not self.estimated.any():
            return np.ones((len(self.estimated), 1))
        from scipy.special import gammaincinv  # Studies without records need not wait for SciPy.

        variance = np.maximum(self._product(1 + self._variances) - 1, LEAST_VARIANCE)
        return np.where(self.estimated, variance * gammaincinv(1 / variance, share), 1)[:, None]

    def _product(self, of_multipliers: Floats) -> Floats:
        product = np.ones(len(self.estimated))
        np.multiply.at(product, self._component, of_multipliers[self._multiplier])
        return product
