import numpy as np
import pytest

from turnout.schedule.histogram import MAX_BINS, MAX_CELLS, Histogram

RANDOM = np.random.default_rng(1)
TIMES = {
    "ordinary": RANDOM.normal(100, 15, 30_000),
    "heavy-tailed": RANDOM.lognormal(5, 3, 150_000),
    "far too late": RANDOM.normal(1e7, 1e5, 100_000),
    "far too early": RANDOM.uniform(0, 1e-4, 1000),
    "constant": np.full(10, 120.0),
    "zero": np.zeros(10),
    "one outlier": np.array([100.0] * 20_000 + [1e12]),
}


@pytest.mark.parametrize("name", TIMES)
def test_the_histogram_is_small_and_loses_no_round(name):
    times, histogram = TIMES[name], Histogram(120)
    for batch in np.array_split(times, 5):
        histogram.add(batch)
    table = histogram.table()
    assert len(histogram.cells) <= MAX_CELLS
    assert len(table) <= MAX_BINS + 5
    assert table["rounds"].sum() == len(times)
    assert table["rounds"][table["late"]].sum() == np.sum(times > 120)
    assert not ((table["start"] < 120) & (table["end"] > 120)).any()
    assert list(table["start"][1:]) == list(table["end"][:-1])
    assert list(table["exceedance"]) == pytest.approx([np.mean(times > end) for end in table["end"]], abs=1e-12)
    assert histogram.mean == pytest.approx(times.mean())
    for share in (0.5, 0.95):
        exact = np.quantile(times, share, method="inverted_cdf")
        assert exact <= histogram.quantile(share) <= exact + histogram.resolution
