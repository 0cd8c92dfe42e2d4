"""What the parts of the speed benchmark share: clocks, tables and the machines that they run."""

import time

import numpy as np

from recatape.automaton import Cascade, Machine
from recatape.tapes import Tape, random_tape

SITES = 26
K_MINUS = 0.044
CASCADE = Cascade.uniform(SITES, K_MINUS, K_MINUS * 2 / SITES**2)


def timed(work, clock=time.process_time):
    """Return what `work` returns, and the seconds that it took."""
    began = clock()
    result = work()
    return result, clock() - began


def table(headers, rows):
    print(f"| {' | '.join(headers)} |\n|{'---|' * len(headers)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
    print()


def goal(target, met):
    return target if met else f"{target}, **missed**"


def millions(rate):
    return f"{float(f'{rate / 1e6:.3g}'):,g}"


def power(count):
    digits = str(round(np.log10(count))).translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"10{digits}" if str(count).rstrip("0") == "1" else f"{count:,}"


def best(work, clock=time.process_time, repeats=3):
    """Return the result and the seconds of the quickest repeat."""
    return min((timed(work, clock) for _ in range(repeats)), key=lambda pair: pair[1])


def stored(machine, squares):
    return Tape(np.asarray(random_tape(machine, squares)), machine.symbols)


def general(cascade):
    """Return a cascade as a list of moves, so that no fast path knows it for one."""
    moves = {n: {} for n in cascade.states}
    for n, symbol, to in cascade.transitions():
        moves[n][str(symbol)] = to
    rates = dict(zip(map(str, cascade.alphabet), cascade.rates, strict=False))
    return Machine(moves, cascade.start, rates=rates)
