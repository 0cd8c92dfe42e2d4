"""What a derivation is made of, and the algebra that keeps its products factored."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache, reduce

import sympy

from recatape.analysis.exact.trees import Expr, expression
from recatape.automaton.machine import Machine

__all__ = ["Step"]

# Without assumptions, so that a user's own Symbol("t") is the same symbol.
TIME = sympy.Symbol("t")
RATIO = sympy.Symbol("r", positive=True)


@dataclass(frozen=True)
class Step:
    """One step of a derivation.

    Attributes:
        title: What the step finds.
        text: How it follows from the steps before.
        equations: Its results, as pairs of a left and a right side in sympy.
        check: What was tested, in a sentence.
        holds: Whether that test came out true.
    """

    title: str
    text: str
    equations: tuple[tuple[Expr, Expr], ...]
    check: str
    holds: bool


def numbered(letter: str, numbers: Iterable[object]) -> list[Expr]:
    """Return the symbols `letter_n`. They are dummies, so no user's rate can be taken for one."""
    return [sympy.Dummy(f"{letter}_{n}") for n in numbers]


def rate_of_change(quantity: Expr, variable: Expr = TIME) -> Expr:
    """Return the derivative as a left side, not worked out."""
    return sympy.Derivative(quantity, variable, evaluate=False)


def factored_sum(terms: Iterable[Expr]) -> Expr:
    """Add products one by one, multiplying out only the factors that two of them do not share.

    The steady state of N sites has about 4^N terms when it is expanded, but neighbours in it
    differ by two factors. Summed in the order of the states, it never has to be.
    """
    return reduce(_add, terms, sympy.S.Zero)


def _add(first: Expr, second: Expr) -> Expr:
    if first == 0 or second == 0:
        return first + second
    return second * _one_plus(first / second)


@lru_cache(maxsize=1024)
def _one_plus(ratio: Expr) -> Expr:
    above, below = ratio.as_numer_denom()
    return sympy.Mul(sympy.factor_terms(sympy.expand(above + below)), 1 / below)


def vanish(expressions: Iterable[Expr]) -> bool:
    """Tell whether all of these polynomials are 0."""
    return all(sympy.expand(each) == 0 for each in expressions)


def is_steady(p: Expr, generator: Expr) -> bool:
    """Tell whether p·Q = 0 and Σp = 1, for a `p` in factored form or in numbers."""
    states = range(len(p) - 1, -1, -1)
    columns = (factored_sum(p[m] * generator[m, n] for m in states) for n in states)
    return all(column == 0 for column in columns) and factored_sum(p[m] for m in states) == 1


def generator_step(machine: Machine, matrix: Expr, text: str, shown: Iterable[Expr]) -> Step:
    """Return the step that presents `matrix`, checked against the moves of the head."""
    rest = sympy.Matrix(matrix)
    for state, symbol, to in machine.transitions():
        rate, row = expression(machine.rates[machine.code(symbol)]), machine.index(state)
        rest[row, machine.index(to)] -= rate
        rest[row, row] += rate
    return Step(
        "The generator",
        text,
        tuple(shown),
        "Q equals the sum, over the head's moves, of each move times the rate of its symbol.",
        vanish(rest),
    )


def balance_step(matrix: Expr, p: list[Expr], changes: list[Expr], shown: list[Expr]) -> Step:
    """Return the step that presents `changes`, the right sides of dp/dt, as `shown`."""
    columns = zip(changes, sympy.Matrix([p]) * matrix, strict=True)
    return Step(
        "The balance equations",
        "Let p be the row of the states' probabilities. Each column of Q gives one equation of "
        "dp/dt = p·Q: the flow into a state minus the flow out of it.",
        tuple(zip(map(rate_of_change, p), shown, strict=True)),
        "Multiplied out they are p·Q, and they sum to 0, so probability is conserved.",
        vanish([sympy.Add(*changes), *(change - column for change, column in columns)]),
    )


def balance(matrix: Expr, p: list[Expr]) -> list[Expr]:
    """Return the right sides of dp/dt, with the states that share a rate gathered."""
    changes = []
    for n in range(len(p)):
        sources: dict[Expr, list[Expr]] = {}
        for m in range(len(p)):
            if m != n:
                sources.setdefault(matrix[m, n], []).append(p[m])
        gain = (sympy.Mul(rate, sympy.Add(*states)) for rate, states in sources.items())
        changes.append(sympy.Add(*gain, sympy.Mul(-1, -matrix[n, n], p[n])))
    return changes
