"""How coarse the times of a trace are. Taken for exact, coarse times fail the test of dwells."""

from __future__ import annotations

from itertools import product

import numpy as np

from recatape.analysis.exact.arguments import Floats

_FEWEST = 10
_MANY = 30
_FINEST = 1000
_SECONDS = (1, 60, 3600)


def grid_step(gaps: Floats, *, fine: bool = False) -> float:
    """Return the step that all `gaps` are multiples of, but for their printed digits, or else 0.

    The shortest gap is taken for one step. With `fine`, it may also be many.

    >>> round(grid_step(np.diff((np.arange(40) ** 2 / 3).round(2))), 4)
    0.3333
    >>> grid_step(np.arange(7, 40) / 2), grid_step(np.arange(7, 40) / 2, fine=True)
    (0.0, 0.5)
    """
    gaps = gaps[gaps > 0]
    if len(gaps) < _FEWEST:
        return 0.0
    step = _fitted_step(gaps, float(gaps.min()))
    if step or not fine:
        return step
    shortest = np.unique(gaps)[:_FEWEST]
    steps = shortest[0] / np.arange(2, _FINEST)
    counts = shortest / steps[:, None]
    fitting = steps[np.abs(counts - counts.round()).max(axis=1) < 0.1]
    return next(filter(None, (_fitted_step(gaps, float(step)) for step in fitting[:3])), 0.0)


def _fitted_step(gaps: Floats, step: float) -> float:
    slack = 0.2 if len(gaps) >= _MANY else 0.05  # Chance alone must not put them on a grid.
    reach = float(gaps.min())
    # The short gaps give the step well enough to count the steps in longer ones.
    while True:
        near = gaps[gaps < 1.5 * reach]
        steps = np.round(near / step)
        step = float(near.sum() / steps.sum())
        if not np.abs(near / step - steps).max() < slack:
            return 0.0
        if len(near) == len(gaps):
            return step
        reach *= 2


def last_digits(times: Floats) -> Floats:
    """Return the worth of each time's last digit, if all were cut short as by `%g` or to float32.

    >>> last_digits(np.array([float(f"{1.7**n:.3g}") for n in range(12)]))[[0, 5, 11]].tolist()
    [0.01, 0.1, 1.0]
    """
    sizes = np.abs(times)
    if len(np.unique(sizes)) <= _FEWEST:
        return np.zeros(len(sizes))
    for digits, unit in product(range(1, 10), _SECONDS):
        if _are_whole(sizes[-_MANY:], _decimal_units(sizes[-_MANY:], digits, unit)):
            units = _decimal_units(sizes, digits, unit)
            if _are_whole(sizes, units):
                return units
    units = np.ldexp(1.0, np.frexp(np.maximum(sizes, 1e-100))[1] - 24)
    return units * _are_whole(sizes, units)


def _decimal_units(sizes: Floats, digits: int, unit: float) -> Floats:
    decades = np.floor(np.log10(np.maximum(sizes / unit, 1e-100)) + 1e-12)
    return unit * 10 ** (decades + 1 - digits)


def _are_whole(sizes: Floats, units: Floats) -> bool:
    return bool(np.abs(sizes / units - np.round(sizes / units)).max() < 1e-5)
