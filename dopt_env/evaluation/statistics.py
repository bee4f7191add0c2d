"""Means and interquartile means with bootstrap intervals, and their paired differences."""

from typing import NamedTuple

import numpy as np

from dopt_env.arrays import FloatArray, IntArray
from dopt_env.compiled import inlined, kernel
from dopt_env.world.draws import stream_key, unit

CONFIDENCE = 0.95
RESAMPLES = 2000
_STREAM = 2000


class Estimate(NamedTuple):
    """A figure and its 95% interval. One episode gives no interval: both ends are then None."""

    value: float
    low: float | None
    high: float | None


class Bootstrap:
    """The mean and the interquartile mean of each row of `values`, over resamples of its columns.

    Which columns a resample takes depends on their number alone. So two policies' episodes are
    resampled alike, and the difference of their statistics is paired.
    """

    def __init__(self, values: FloatArray) -> None:
        self._count = values.shape[1]
        varying = np.ptp(values, axis=1) > 0
        order = np.argsort(values[varying], axis=1, kind="stable")
        found = np.empty((2, len(order), 1 + RESAMPLES))
        ranked = np.take_along_axis(values[varying], order, axis=1)
        _resample(ranked, order, np.empty(self._count, dtype=np.int32), found)
        # Shape (mean or IQM, rows, 1 + resamples); the first "resample" is the sample itself.
        self.statistics = np.zeros((2, len(values), 1 + RESAMPLES)) + values[:, :1]
        self.statistics[:, varying] = found

    def estimates(self, minus: "Bootstrap | None" = None) -> tuple[list[Estimate], list[Estimate]]:
        """Each row's mean and each row's interquartile mean, or their differences from `minus`."""
        statistics = self.statistics - (0.0 if minus is None else minus.statistics)
        values = statistics[..., 0]
        if self._count == 1:
            lows = highs = np.full(values.shape, None)
        else:
            tail = _tail(self._count)
            lows, highs = np.quantile(statistics[..., 1:], [tail, 1 - tail], axis=-1)
            lows, highs = np.minimum(lows, values), np.maximum(highs, values)
        means, iqms = np.stack([values, lows, highs], axis=-1).tolist()
        return [Estimate(*row) for row in means], [Estimate(*row) for row in iqms]


def share_estimate(hits: int, count: int) -> Estimate:
    """Wilson's interval. A bootstrap would claim that what was never seen can never happen."""
    from scipy.special import ndtri

    z, share = float(ndtri((1 + CONFIDENCE) / 2)), hits / count
    centre, scale = share + z**2 / (2 * count), 1 + z**2 / count
    reach = z * (share * (1 - share) / count + z**2 / (4 * count**2)) ** 0.5
    low, high = (centre - reach) / scale, (centre + reach) / scale
    return Estimate(share, low if hits else 0.0, high if hits < count else 1.0)


def _tail(count: int) -> float:
    """The share cut from each end. Plain percentiles are too narrow for a small sample, by the
    ratio of Student's interval to the normal one; this undoes that."""
    from scipy.special import ndtr, stdtrit

    return float(ndtr(np.sqrt(count / (count - 1)) * stdtrit(count - 1, (1 - CONFIDENCE) / 2)))


@kernel
def _resample(ranked: FloatArray, order: IntArray, taken: np.ndarray, out: FloatArray) -> None:
    """Counting how often each column is taken lets one sort serve every resample."""
    rows, count = ranked.shape
    for resample in range(out.shape[2]):
        for column in range(count):
            taken[column] = resample == 0
        if resample:
            key = stream_key(0, resample, _STREAM)
            for draw in range(count):
                taken[int(unit(key, draw) * count)] += 1
        for row in range(rows):
            out[0, row, resample], out[1, row, resample] = _means(ranked[row], order[row], taken)


@inlined
def _means(ranked: FloatArray, order: IntArray, taken: np.ndarray) -> tuple[float, float]:
    count = len(ranked)
    first, last = count // 4, count - count // 4
    total, middle, rank, inside = 0.0, 0.0, 0, first
    for position in range(count):
        times = taken[order[position]]
        rank += times
        reached = min(max(rank, first), last)
        total += times * ranked[position]
        middle += (reached - inside) * ranked[position]
        inside = reached
    return total / count, middle / (last - first)
