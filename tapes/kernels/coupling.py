"""Coupling from the past (Propp and Wilson, 1996), by reading a tape backwards.

`fate[q]` is where the head is now if it was in q before the squares read so far. One more square
s, further back, makes that `fate[step(q, s)]`. Once all fates are the same, no earlier square can
matter, and the common fate is an exact sample of the steady state.

A cascade's fates keep the order of the states, and after `e_m` all above m share the fate of m.
So only the sites below a falling `top` matter, and symbols are drawn from the smallest of a few
nested alphabets that covers them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from recatape.support.compiler import helper, kernel
from recatape.tapes.kernels.philox import PAST
from recatape.tapes.kernels.vectors import prefer_wide_vectors
from recatape.tapes.kernels.writing import Scratch, draw_into

__all__ = ["STRIDE", "Past", "couple"]

STRIDE = 64
"""The squares that are read between two looks at the fates."""

Words = NDArray[np.uint32]
Integers = NDArray[np.int64]


class Past(NamedTuple):
    """What the tapes of the past are made of.

    Attributes:
        sites: The sites that each alphabet covers, rising; empty unless this is a cascade.
        bounds: Where each alphabet's alias table begins in `cells` and `fine`, and the last ends.
        cells: The alias tables.
        fine: Their low bits.
        maps: For any other machine, `maps[code, q]` is the state after q.
        states: The state that each fate stands for.
    """

    sites: Integers
    bounds: Integers
    cells: Words
    fine: Words
    maps: Words
    states: Words


@helper
def _cascade_back(codes: Words, sites: int, top: int, fate: Words) -> int:
    spare = len(fate) - 2
    for code in codes:
        top = np.int64(min(np.uint64(top), np.uint64(code - sites)))  # type: ignore[assignment]
        site = np.uint64(code if code < top else spare)
        fate[site] = fate[site + np.uint64(1)]
    return top


@helper
def _machine_back(codes: Words, maps: Words, fate: Words) -> bool:
    states = maps.shape[1]
    for square in range(len(codes)):
        # The two halves of `fate` take turns. STRIDE is even, so the first ends up current.
        old, new = states * (square & 1), states * (1 - (square & 1))
        for q in range(states):
            fate[np.uint64(new + q)] = fate[np.uint64(old + maps[codes[square], q])]
    differing = 0
    for q in range(states):
        differing += fate[q] != fate[0]
    return differing == 0


@kernel
def couple(
    key: int,
    past: Past,
    first: int,
    starts: Words,
    fate: Words,
    place: Integers,
    scratch: Scratch,
    codes: Words,
    budget: int,
    most: int,
) -> bool:
    """Go on filling `starts` with perfect samples, for about `budget` squares.

    `place` holds the samples done, the squares read for the next one, and its `top`. `fate` has
    two entries for each state, and `scratch` and `codes` hold a stride. Return false if a
    sample needs more than `most` squares.
    """
    prefer_wide_vectors()
    done, depth, top = place[0], place[1], place[2]
    states, level = len(past.states), len(past.bounds) - 2
    while budget > 0 and done < len(starts):
        if depth == 0:
            for q in range(states):
                fate[q] = past.states[q]
            top, level = states - 1, len(past.bounds) - 2
            budget -= states >> 4
        while level and past.sites[level - 1] >= top:
            level -= 1
        low, high = past.bounds[level], past.bounds[level + 1]
        cells, fine = past.cells[low:high], past.fine[low:high]
        draw_into(key, first + done, PAST, depth, (cells, cells, fine), scratch, codes)
        depth += STRIDE
        if len(past.sites):
            top = _cascade_back(codes, past.sites[level], top, fate)
            merged = fate[0] == fate[top]
            budget -= STRIDE // 2
        else:
            merged = _machine_back(codes, past.maps, fate)
            budget -= STRIDE * (1 + (states >> 3))
        if merged:
            starts[done] = fate[0]
            done, depth = done + 1, 0
        elif depth >= most:
            return False
    place[0], place[1], place[2] = done, depth, top
    return True
