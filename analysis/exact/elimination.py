"""The long run of any chain, by the state reduction of Grassmann, Taksar and Heyman.

Taking a state out sends what flowed into it on to where it would have gone. Its rate of leaving is
the sum of its moves, so nothing is ever subtracted and rare states keep their relative accuracy.
One state of each closed class stays, and so does an extra state that feeds the start.
"""

from __future__ import annotations

import decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from recatape.support.graphs import closed_sets, reachable


class LongRun(NamedTuple):
    """Where a chain ends up.

    Attributes:
        limit: The probability of each state as t → ∞.
        ends: The states whose limit is positive, however small.
        delay: The mean time before a closed class is entered.
    """

    limit: NDArray[Any]
    ends: NDArray[np.intp]
    delay: Any


def long_run(flows: NDArray[Any], start: NDArray[Any]) -> LongRun:
    """Return the fate of `start` under the rates `flows`, which are floats or Fractions."""
    sources = np.flatnonzero(start != 0)
    live, classes = reachable(flows, sources), closed_sets(flows, sources)
    roots = [members[0] for members in classes]
    order = np.concatenate([roots, np.setdiff1d(live, roots)])
    work = np.zeros_like(flows, shape=(len(order) + 1,) * 2)
    work[0, 1:], work[1:, 1:] = start[order], flows[np.ix_(order, order)]
    place = np.zeros(len(flows), dtype=np.intp)
    place[order] = np.arange(1, len(order) + 1)
    placed = [place[members] for members in classes]
    try:
        with np.errstate(all="raise"):
            shares, delay = _reduce(work.copy(), placed)
    except FloatingPointError:
        # A path that is too rare for a float may still decide the split between two wells.
        context = decimal.Context(prec=19, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
        with decimal.localcontext(context):
            wide = np.zeros(work.shape, dtype=object)
            wide[work != 0] = [decimal.Decimal(rate) for rate in work[work != 0].tolist()]
            shares, delay = _reduce(wide, placed)
        shares, delay = shares.astype(np.float64), float(delay)
    limit = start * 0
    limit[order] += shares[1:]
    return LongRun(limit, np.concatenate(classes), delay)


def _reduce(work: NDArray[Any], classes: list[NDArray[np.intp]]) -> tuple[NDArray[Any], Any]:
    """Return the limit and the delay. Row 0 feeds the start, and the classes' roots follow it."""
    size, kept = len(work), len(classes) + 1
    for k in range(size - 1, kept - 1, -1):
        sources, targets = np.flatnonzero(work[:k, k]), np.flatnonzero(work[k, :k])
        work[sources, k] /= work[k, targets].sum()
        if work.dtype != object and 8 * len(sources) * len(targets) > k * k:
            work[:k, :k] += np.outer(work[:k, k], work[k, :k])
        else:
            work[np.ix_(sources, targets)] += np.outer(work[sources, k], work[k, targets])
    recurrent = np.zeros(size, dtype=bool)
    recurrent[np.concatenate(classes)] = True
    # For a recurrent state, its weight against its root; for any other, the time spent in it.
    weights = np.zeros_like(work[0])
    weights[:kept] = 1
    for k in range(kept, size):
        sources = np.flatnonzero((work[:k, k] != 0) & (recurrent[:k] == recurrent[k]))
        weights[k] = (weights[sources] * work[sources, k]).sum()
    shares = np.zeros_like(weights)
    for root, members in enumerate(classes, 1):
        shares[members] = work[0, root] * weights[members] / weights[members].sum()
    return shares, weights[1:][~recurrent[1:]].sum()
