"""The paper's stochastic typewriter: a run as a sentence, with Q_N as the space bar.

Each square types one letter: the state that the head is in after it. Accepting states are spaces,
and a word is a longest stretch of other letters. With π the steady state, q_ij the rates of Eq. 1
and P = I + Q·dt the transition matrix of one square:

    word rate     = Σ π_i·q_ij over spaces i and letters j; in a cascade, K_N·P_N
    mean length   = Σ_{letters} π_j / (word rate · dt)
    entropy rate  = −Σ π_i·P_ij·log2 P_ij, in bits per square

The entropy rate depends on dt. That of the jump chain, which lists only the moves, does not. A
word's length is a time to absorption, so it has a discrete phase-type distribution.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import entr, xlog1py

from recatape.analysis.exact import generator, steady_state
from recatape.analysis.exact.arguments import Floats
from recatape.analysis.exact.matrices import sparse_rates
from recatape.automaton.cascade import Cascade
from recatape.automaton.machine import Machine, State
from recatape.support import limits
from recatape.support.errors import RecatapeError
from recatape.support.validation import whole_number
from recatape.tapes.generator import square_time
from recatape.tapes.head import Run
from recatape.tapes.tape import Progress

__all__ = [
    "WordStatistics",
    "exact_words",
    "measured_words",
    "word_length_tail",
    "word_lengths",
    "words",
]


@dataclass(frozen=True)
class WordStatistics:
    """What the typewriter writes in the long run. A mean over nothing is NaN.

    Attributes:
        word_rate: Words per second.
        mean_length: Letters per word. Each square types one letter.
        mean_moves: Letters per word, if a repeated letter counts once.
        entropy_rate: Bits per square.
        entropy_per_move: Bits per move: the entropy of the next state, given that the head moves.
        dt: The time of a square, in seconds. NaN for a typed tape, and then so is the word rate.
    """

    word_rate: float
    mean_length: float
    mean_moves: float
    entropy_rate: float
    entropy_per_move: float
    dt: float


def _spaces(machine: Machine) -> NDArray[np.bool_]:
    spaces = np.zeros(len(machine.states), bool)
    spaces[[machine.index(state) for state in machine.accepting]] = True
    return spaces


def _ratio(numerator: float, denominator: float) -> float:
    return float(numerator) / float(denominator) if denominator else math.nan


def _word_spans(run: Run) -> Iterator[tuple[NDArray[np.int64], NDArray[np.int64]]]:
    """Yield, chunk by chunk, the places of each word's first letter and of the space after it."""
    spaces, offset = _spaces(run.machine), 0
    last = np.empty(0, np.int64)
    for codes, path in run.chunks():
        at = np.concatenate([last, offset + np.flatnonzero(spaces[path])])
        wide = np.diff(at) > 1
        yield at[:-1][wide] + 1, at[1:][wide]
        last, offset = at[-1:], offset + len(codes)


def words(run: Run) -> Iterator[tuple[State, ...]]:
    """Yield the words of `run`. Letters before the first space or after the last are no word.

    >>> from recatape.tapes import read
    >>> list(words(read(Cascade.uniform(2), "e0 d0 x d1 x e1 d1 e0")))
    [(0, 1, 1), (1,)]
    """
    spaces, states = _spaces(run.machine).tolist(), run.machine.states
    word: list[State] | None = [] if run.start in run.machine.accepting else None
    for _, path in run.chunks(2**16):
        for index in path[1:].tolist():
            if spaces[index]:
                if word:
                    yield tuple(word)
                word = []
            elif word is not None:
                word.append(states[index])
        limits.RESULT_CELLS.check(len(word or ()), "take word_lengths in place of the words")


def word_lengths(run: Run) -> NDArray[np.int64]:
    """Return the number of letters in each of the `words` of `run`.

    >>> from recatape.tapes import read
    >>> word_lengths(read(Cascade.uniform(2), "e0 d0 x d1 x e1 d1 e0")).tolist()
    [3, 1]
    """
    lengths, count = [np.empty(0, np.int64)], 0
    for starts, ends in _word_spans(run):
        count += len(starts)
        limits.RESULT_CELLS.check(count, "use a shorter tape")
        lengths.append(ends - starts)
    return np.concatenate(lengths)


def measured_words(run: Run, *, progress: Progress | None = None) -> WordStatistics:
    """Return the typewriter's statistics as counted on `run`, in constant memory.

    The means are totals over the number of words begun. The entropies are plug-in estimates from
    the counts of pairs of letters, and so are a little low on a short tape.

    >>> from recatape.tapes import read
    >>> measured_words(read(Cascade.uniform(2), "e0 d0 x d1 x e1 d1")).mean_length
    2.0
    """
    spaces, size = _spaces(run.machine), len(run.machine.states)
    pairs: Counter[int] = Counter()
    for codes, path in run.chunks():
        moved = np.flatnonzero(path[1:] != path[:-1])
        keys = path[moved].astype(np.int64) * size + path[moved + 1]
        kinds, counts = np.unique(keys, return_counts=True)
        pairs.update(dict(zip(kinds.tolist(), counts.tolist(), strict=True)))
        if progress:
            progress(len(codes))
    source, target = np.divmod(np.array(list(pairs), np.int64), size)
    count = np.array(list(pairs.values()), float)
    moves = np.bincount(source, count, size)
    stays = run.visits - np.bincount(target, count, size)
    word_starts = count[spaces[source] & ~spaces[target]].sum()
    # By the chain rule, the entropy is that of whether the head moves, plus that of where it goes.
    target_entropy = (entr(count).sum() - entr(moves).sum()) / math.log(2)
    timing_entropy = (entr(moves) + entr(stays) - entr(moves + stays)).sum() / math.log(2)
    dt = run.tape.dt or math.nan
    return WordStatistics(
        word_rate=_ratio(word_starts, run.squares * dt),
        mean_length=_ratio(run.visits[~spaces].sum(), word_starts),
        mean_moves=_ratio(count[~spaces[target]].sum(), word_starts),
        entropy_rate=_ratio(target_entropy + timing_entropy, run.squares),
        entropy_per_move=_ratio(max(target_entropy, 0.0), moves.sum()),
        dt=dt,
    )


def _row_sums(machine: Machine, dt: float) -> tuple[Floats, Floats, Floats]:
    """Return three sums over j ≠ i: of P_ij, of −P_ij·ln P_ij, and of P_ij for letters j."""
    if isinstance(machine, Cascade):
        up, down = np.append(machine.float_k_minus * dt, 0.0), machine.float_k_plus * dt
        below, move_entropy = (np.append(0.0, np.cumsum(each)) for each in (down, entr(down)))
        to_letters = below + up * (np.arange(len(up)) < machine.sites - 1)
        return up + below, entr(up) + move_entropy, to_letters
    probabilities, entropies = (sparse_rates(machine) * dt for _ in range(2))
    entropies.data = entr(entropies.data)
    return probabilities.sum(axis=1), entropies.sum(axis=1), probabilities @ ~_spaces(machine)


def exact_words(machine: Machine, *, dt: float | None = None) -> WordStatistics:
    """Return the typewriter's statistics in the steady state. A cascade takes O(N).

    >>> exact = exact_words(Cascade.uniform(1, k_minus=1.0, k_plus=1.0), dt=0.5)
    >>> [round(value, 9) for value in (exact.word_rate, exact.mean_length, exact.entropy_rate)]
    [0.5, 2.0, 1.0]

    Args:
        machine: A cascade or any other machine.
        dt: Seconds per square, by default that of `random_tape`.
    """
    dt, spaces = square_time(machine, dt), _spaces(machine)
    steady = steady_state(machine, exact=False)
    moves, move_entropy, to_letters = _row_sums(machine, dt)
    word_starts = float(steady[spaces] @ to_letters[spaces])
    target_entropy = max(float(steady @ (move_entropy - entr(moves))), 0.0)
    # This is −P_ii·ln P_ii, which stays accurate when P_ii is close to 1.
    stay_entropy = -xlog1py(np.maximum(1 - moves, 0.0), -np.minimum(moves, 1.0))
    return WordStatistics(
        word_rate=word_starts / dt,
        mean_length=_ratio(steady[~spaces].sum(), word_starts),
        mean_moves=_ratio(steady @ to_letters, word_starts),
        entropy_rate=float(steady @ (move_entropy + stay_entropy)) / math.log(2),
        entropy_per_move=_ratio(target_entropy / math.log(2), steady @ moves),
        dt=dt,
    )


def word_length_tail(
    machine: Machine, lengths: Iterable[int], *, dt: float | None = None
) -> Floats:
    """Return, for each of `lengths`, the probability that a word has more letters than that.

    >>> word_length_tail(Cascade.uniform(1, 1.0, 1.0), [0, 1, 2], dt=0.5).round(9).tolist()
    [1.0, 0.5, 0.25]

    It is α·Tᵏ·1, with T the part of P among the letters and α the law of a word's first letter.
    The powers are found by repeated squaring. `dt` is the seconds per square.

    Raises:
        RecatapeError: If the machine types no words in the long run.
    """
    wanted = [whole_number(length, "a word length") for length in lengths]
    limits.WORD_LAW_STATES.check(len(machine.states), "use a smaller machine")
    spaces = _spaces(machine)
    square = np.maximum(np.eye(len(spaces)) + generator(machine) * square_time(machine, dt), 0.0)
    first = (steady_state(machine, exact=False)[spaces] @ square[spaces])[~spaces]
    if not first.any():
        raise RecatapeError("in the long run this machine types no words, so they have no lengths")
    letters = np.tile(first / first.sum(), (len(wanted), 1))
    power = square[np.ix_(~spaces, ~spaces)]
    for bit in range(max(wanted, default=0).bit_length()):
        chosen = [bool(length >> bit & 1) for length in wanted]
        letters[chosen], power = letters[chosen] @ power, power @ power
    return letters.sum(axis=1)
