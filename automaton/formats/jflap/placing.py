"""Places for a machine that has none of its own, so that JFLAP shows every label.

JFLAP gives each transition a line of text. It stacks those of a loop above their state, and those
of an arrow at the middle of its curve, and its canvas ends at x = 0 and y = 0. So the states stand
in a row, with room above for the tallest stack, and arrows that skip states hang below it.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

__all__ = ["Placing", "placed"]

_LINE = 15
_LETTER = 8
"""The width of a wide letter in JFLAP's font."""
_RADIUS = 20


class Placing(NamedTuple):
    """Where things go on JFLAP's canvas.

    Attributes:
        states: Each state's `<x>` and `<y>`.
        controls: Each transition's `<controlx>` and `<controly>`, or `None` if it needs none.
            JFLAP refuses them unless they are whole numbers.
    """

    states: list[tuple[int, int]]
    controls: list[tuple[int, int] | None]


def placed(count: int, transitions: Sequence[tuple[int, int, int]]) -> Placing:
    """Return places for `count` states, and for `transitions` in the order of the file.

    A transition is the indices of its two states, and the number of characters that JFLAP shows.

    >>> placed(3, [(0, 1, 1), (1, 2, 1), (2, 0, 1)])
    Placing(states=[(70, 80), (180, 80), (290, 80)], controls=[None, None, (180, 176)])
    """
    stacks = Counter((tail, head) for tail, head, _ in transitions)
    widest = _LETTER * max((letters for *_, letters in transitions), default=0)
    tallest: dict[int, int] = defaultdict(int)
    for (tail, head), lines in stacks.items():
        tallest[head - tail] = max(tallest[head - tail], lines)
    # More than two lines on an arrow to the next state reach up between the loops' labels.
    pitch = max(110, widest + 3 * _RADIUS, 2 * widest * (tallest[1] > 2))
    left, row = max(70, widest // 2 + _RADIUS), 65 + _LINE * max(tallest[0], tallest[1])
    # An arrow hangs below all shorter ones. Its text stands on the curve if it leads to the right,
    # and under the curve if it leads to the left.
    depth, depths = 3 + _LINE * (1 + max(1, tallest[-1])), {}
    for span in sorted(tallest.keys() - {-1, 0, 1}, key=lambda span: (abs(span), span)):
        depths[span] = depth + _LINE * (1 + (tallest[span] if span > 0 else 0))
        depth += _LINE * (1 + tallest[span])
    controls: list[tuple[int, int] | None] = []
    earlier: Counter[tuple[int, int]] = Counter()
    for tail, head, _ in transitions:
        if abs(head - tail) < 2:
            controls.append(None)
            continue
        text = depths[head - tail] + _LINE * earlier[tail, head] * (1 if head < tail else -1)
        earlier[tail, head] += 1
        # The middle of a curve lies half way to its control point.
        controls.append((left + pitch * (tail + head) // 2, row + 2 * text))
    return Placing([(left + pitch * state, row) for state in range(count)], controls)
