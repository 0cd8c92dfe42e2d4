"""What words do to all states at once: the transition monoid, and words that reset the machine.

Each word maps states to states, and those maps are the transition monoid. It is aperiodic if no
word, read over and over, keeps any state going round a cycle. By Schützenberger's theorem, that
holds for a minimal machine just when its language is star-free.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from recatape.automaton.kinds import Finite
from recatape.automaton.machine import Machine
from recatape.automaton.theory.budgets import BUDGET, Budget, Word, word_to
from recatape.automaton.theory.finite import as_machine
from recatape.support import limits

__all__ = ["is_aperiodic", "reset_word", "transition_monoid"]


def _elements(machine: Machine, budget: int) -> Iterator[bytes]:
    """Yield each map as bytes, since `translate` then composes two of them."""
    limit, table = Budget(budget, "elements in the monoid"), machine._numbered.table
    limits.MONOID_STATES.check(len(table), "use a smaller machine")
    letters = dict.fromkeys(bytes(column).ljust(256) for column in table.T.tolist())
    queue = [bytes(range(len(table)))]
    seen = set(queue)
    for element in queue:
        yield element
        for letter in letters:
            if (longer := element.translate(letter)) not in seen:
                seen.add(longer)
                queue.append(longer)
        limit.check(len(queue))
        limits.SEARCH_BYTES.check(len(queue) * len(table))


def transition_monoid(machine: Machine | Finite, *, budget: int = BUDGET) -> NDArray[np.uint8]:
    """Return the maps that words make, as `monoid[element, state index]`, with the identity first.

    >>> from recatape.automaton import Cascade
    >>> transition_monoid(Cascade.uniform(1)).tolist(), len(transition_monoid(Cascade.uniform(4)))
    ([[0, 1], [1, 1], [0, 0]], 64)

    Raises:
        LimitError: The monoid has more than `budget` elements.
    """
    machine = as_machine(machine)
    maps = b"".join(_elements(machine, budget))
    return np.frombuffer(maps, np.uint8).reshape(-1, len(machine.states))


def is_aperiodic(machine: Machine | Finite, *, budget: int = BUDGET) -> bool:
    """Tell whether each word, read often enough, leaves every state where one more reading would.

    If every symbol keeps the order of the states, as in a cascade, the answer needs no search.

    >>> from recatape.automaton import gallery
    >>> is_aperiodic(gallery.cascade(100)), is_aperiodic(gallery.counter())
    (True, False)
    """
    machine = as_machine(machine)
    if (np.diff(machine._numbered.table, axis=0) >= 0).all():
        return True
    for element in _elements(machine, budget):
        power = element
        for _ in range(len(element).bit_length()):  # This takes every state onto its cycle.
            power = power.translate(power.ljust(256))
        if power.translate(element.ljust(256)) != power:
            return False
    return True


def reset_word(machine: Machine | Finite, *, budget: int = BUDGET) -> Word | None:
    """Return a shortest word that leads all states to the same one, or `None` if there is none.

    >>> from recatape.automaton import Cascade
    >>> reset_word(Cascade.uniform(13))
    ('e0',)

    Raises:
        LimitError: The search met more than `budget` sets of states.
    """
    machine = as_machine(machine)
    limit, dfa = Budget(budget, "sets of states to search"), machine._numbered
    size, columns = len(dfa.states), dfa.table.T
    if size == 1:
        return ()
    queue = [np.packbits(np.ones(size, bool)).tobytes()]
    seen, came = set(queue), [(0, "")]
    for place, packed in enumerate(queue):
        targets = columns[:, np.unpackbits(np.frombuffer(packed, np.uint8), count=size).view(bool)]
        images = np.zeros(columns.shape, bool)
        np.put_along_axis(images, targets, True, axis=1)
        if (single := np.flatnonzero(images.sum(axis=1) == 1)).size:
            return *word_to(place, came), dfa.alphabet[single[0]]
        for symbol, image in zip(dfa.alphabet, map(bytes, np.packbits(images, 1)), strict=True):
            if image not in seen:
                seen.add(image)
                came.append((place, symbol))
                queue.append(image)
        limit.check(len(queue))
        limits.SEARCH_BYTES.check(len(queue) * size)
    return None
