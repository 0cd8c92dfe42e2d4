"""The compiled heads.

Few squares move a cascade's head: about 1 in 2N. So its head compares a window of squares with
the state all at once, and jumps to the first that moves it. Any other machine looks up each square
in its table.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from recatape.support.compiler import helper, kernel
from recatape.tapes.kernels.vectors import WINDOW, idle_run

__all__ = ["tally_cascade", "tally_machine", "walk_cascade", "walk_machine"]

Counts = NDArray[np.int64]
States = NDArray[np.int32]


@helper
def _next_move(codes: NDArray[Any], at: int, state: int, sites: int) -> int:
    """Return the first square from `at` that moves the head, or the number of squares."""
    while at + WINDOW <= len(codes):
        idle = idle_run(codes, at, state, sites)
        if idle < WINDOW:
            return at + idle
        at += WINDOW
    while at < len(codes) and not (codes[at] == state or 0 <= codes[at] - sites < state):
        at += 1
    return at


@kernel
def tally_cascade(
    sites: int, state: int, codes: NDArray[Any], visits: Counts, moves: Counts
) -> int:
    """Add to `visits` and `moves` what the head sees in `codes`, and return its last state."""
    since, at = 0, _next_move(codes, 0, state, sites)
    while at < len(codes):
        code = np.int64(codes[np.uint64(at)])
        visits[np.uint64(state)] += at - since
        moves[np.uint64(code)] += 1
        state = state + 1 if code < sites else code - sites  # type: ignore[assignment]
        since, at = at, _next_move(codes, at + 1, state, sites)
    visits[state] += len(codes) - since
    return state


@kernel
def walk_cascade(sites: int, state: int, codes: NDArray[Any], path: States) -> None:
    """Put `state` and the state after each square in `path`, which has `WINDOW` places to spare."""
    since = 0
    while since <= len(codes):
        at = _next_move(codes, since, state, sites)
        # Whole windows are quicker to fill, and what spills over is overwritten.
        while since <= at:
            for place in range(WINDOW):
                path[np.uint64(since + place)] = state
            since += WINDOW
        if at < len(codes):
            code = np.int64(codes[np.uint64(at)])
            state = state + 1 if code < sites else code - sites  # type: ignore[assignment]
        since = at + 1


@kernel
def tally_machine(
    table: States, state: int, codes: NDArray[Any], visits: Counts, moves: Counts
) -> int:
    """Add to `visits` and `moves` what the head sees in `codes`, and return its last state."""
    here = np.uint32(state)
    for code in codes:
        after = np.uint32(table[here, code])
        visits[after] += 1
        moves[code] += after != here
        here = after
    return int(here)


@kernel
def walk_machine(table: States, state: int, codes: NDArray[Any], path: States) -> None:
    """Put `state` and the state after each square in `path`."""
    path[0] = here = np.uint32(state)
    for square in range(len(codes)):
        path[square + 1] = here = np.uint32(table[here, codes[square]])
