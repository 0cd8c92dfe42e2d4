"""The two exact levels: a proof for all rates, and an enumeration of all short tapes.

Both take δ from `machine.step`, the weights from the tape generator, and Q from Eq. 1.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from recatape.analysis.agreement.verdict import Check
from recatape.automaton.cascade import Cascade
from recatape.automaton.machine import Machine, State
from recatape.support import limits
from recatape.support.errors import quoted
from recatape.tapes.generator import symbol_weights

__all__ = ["enumerate_tapes", "prove"]

_MOST_TAPES = 30_000
_LONGEST = 12
_IDENTITY, _FORMULA, _TAPES = "one square", "product formula", "all short tapes"


def _skipped(machine: Machine, name: str, level: Literal["proof", "enumeration"]) -> Check | None:
    states, symbols = limits.PROVED_STATES.most, limits.PROVED_SYMBOLS.most
    if len(machine.states) <= states and len(machine.symbols) <= symbols:
        return None
    detail = f"too large: it is done up to {states} states and {symbols} symbols"
    return Check(name, "skipped", None, detail, level)


def _with_rates(machine: Machine, rates: list[Any]) -> Machine:
    if isinstance(machine, Cascade):
        return Cascade(rates[: machine.sites], rates[machine.sites :])
    moves: dict[State, dict[str, State]] = {state: {} for state in machine.states}
    for state, symbol, to in machine.transitions():
        moves[state][symbol] = to
    return Machine(moves, machine.start, rates=dict(zip(machine.symbols, rates, strict=False)))


def _head(machine: Machine) -> list[list[int]]:
    symbols = list(machine.symbols)
    return [[machine.index(machine.step(state, s)) for s in symbols] for state in machine.states]


def _identity(machine: Machine, free: Machine, generator: Any) -> Check:
    import sympy

    dt = sympy.Symbol("dt", positive=True)
    weights = symbol_weights(np.array(free.rates, dtype=object), dt)
    for i, row in enumerate(_head(machine)):
        terms: list[list[Any]] = [[] for _ in machine.states]
        for weight, j in zip(weights, row, strict=True):
            terms[j].append(weight)
        for j, cell in enumerate(terms):
            if (gap := sympy.expand(sympy.Add(*cell) - int(i == j) - generator[i, j] * dt)) != 0:
                here, to = (machine.label(machine.states[at]) for at in (i, j))
                detail = f"from {here} to {to}, Σ P(s)·δ_s − (I + Q·dt) is {quoted(gap, 80)}"
                return Check(_IDENTITY, "disagree", None, detail, "proof")
    detail = (
        f"Σ P(s)·δ_s = I + Q·dt in all {len(machine.states) ** 2:,} entries, "
        f"for any dt and any {len(free.rates)} rates"
    )
    return Check(_IDENTITY, "agree", None, detail, "proof")


def _stationary(free: Cascade, generator: Any) -> Check:
    import sympy

    from recatape.analysis.symbolic import symbolic_steady_state

    # With λ_j = κ₋(j−1) + K_j as the unknowns in place of κ₊, every denominator is one symbol. The
    # change is linear and invertible, so nothing is lost, and the sums expand to a few terms each.
    decays = sympy.symbols(f"lambda_1:{free.sites + 1}", positive=True)
    vacant = [0, *(decay - k for decay, k in zip(decays, free.k_minus, strict=True))]
    change = {k: vacant[site + 1] - vacant[site] for site, k in enumerate(free.k_plus)}
    p = [sympy.expand(entry.xreplace(change)) for entry in symbolic_steady_state(free)]
    tail, sums = sympy.S.Zero, []
    for j in reversed(free.states):
        flows: dict[Any, list[Any]] = {}
        for i in free.states:
            flows.setdefault(generator[i, j], []).append(p[i])
        terms = (rate.xreplace(change) * sympy.Add(*shares) for rate, shares in flows.items())
        sums.append((f"(p·Q)[{j}]", sympy.expand(sympy.Add(*terms))))
        tail += p[j]
    for name, value in (*sums, ("Σ p − 1", tail - 1)):
        if value != 0:
            return Check(_FORMULA, "disagree", None, f"{name} is {quoted(value, 80)}", "proof")
    detail = f"p·Q = 0 and Σ p = 1, for any {len(free.rates)} rates"
    return Check(_FORMULA, "agree", None, detail, "proof")


def prove(machine: Machine) -> list[Check]:
    """Prove Σ P(s)·δ_s = I + Q·dt for all rates and dt, and a cascade's product formula stationary.

    >>> [check.outcome for check in prove(Cascade.uniform(3))]
    ['agree', 'agree']
    """
    names = (_IDENTITY, _FORMULA) if isinstance(machine, Cascade) else (_IDENTITY,)
    if skipped := [check for name in names if (check := _skipped(machine, name, "proof"))]:
        return skipped
    import sympy

    from recatape.analysis.symbolic import symbolic_cascade, symbolic_generator

    if isinstance(machine, Cascade):
        cascade = symbolic_cascade(machine.sites, per_site=True)
        generator = symbolic_generator(cascade)
        return [_identity(machine, cascade, generator), _stationary(cascade, generator)]
    rates = [sympy.Symbol(f"k_{symbol}", positive=True) for symbol in machine.symbols[:-1]]
    free = _with_rates(machine, rates)
    return [_identity(machine, free, symbolic_generator(free))]


def enumerate_tapes(machine: Machine, dt: float | None = None) -> Check:
    """Check that all tapes up to a length, weighted in Fractions, give p(0)·(I + Q·dt)^k."""
    if skipped := _skipped(machine, _TAPES, "enumeration"):
        return skipped
    from recatape.analysis.symbolic import symbolic_generator

    given = machine.rates if machine.is_exact else map(repr, machine.float_rates.tolist())
    rates = np.array([Fraction(rate) for rate in given], dtype=object)
    step = 1 / (2 * rates.sum() or Fraction(1)) if dt is None else Fraction(repr(dt))
    weights, head = symbol_weights(rates, step).tolist(), _head(machine)
    generator = symbolic_generator(_with_rates(machine, rates.tolist())).tolist()
    flows = np.array([[Fraction(str(entry)) for entry in row] for row in generator], dtype=object)
    longest = min(int(math.log(_MOST_TAPES) / math.log(max(len(weights), 2))), _LONGEST)
    law = np.array([Fraction(state == machine.start) for state in machine.states], dtype=object)
    ends, count = [(machine.index(), Fraction(1))], 0
    for length in range(1, longest + 1):
        ends = [(to, p * w) for at, p in ends for to, w in zip(head[at], weights, strict=True)]
        law, count = law + law @ flows * step, count + len(ends)
        found = [Fraction(0)] * len(law)
        for at, p in ends:
            found[at] += p
        for state, seen, due in zip(machine.states, found, law, strict=True):
            if seen != due:
                detail = (
                    f"tapes of length {length} end in {machine.label(state)} with the probability "
                    f"{float(seen):.6g}, which is {float(seen - due):+.3g} from p(0)·(I + Q·dt)^k"
                )
                return Check(_TAPES, "disagree", None, detail, "enumeration")
    detail = f"the {count:,} tapes of length k ≤ {longest} give exactly p(0)·(I + Q·dt)^k"
    return Check(_TAPES, "agree", None, detail, "enumeration")
