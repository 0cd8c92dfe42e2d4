"""The two exact levels: a proof for every N and all rates, and an enumeration of all short tapes.

Both take δ from the head's own code, the weights from the tape generator, and Q from Eq. 1. The
proof for every N is z3's. Sympy then shows, at one N, that the Q and the steady state which the
solver builds are the ones that this proof speaks of.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from recatape.analysis.agreement.proofs.readers import reader_fault
from recatape.analysis.agreement.verdict import Check
from recatape.automaton import rule
from recatape.automaton.cascade import Cascade
from recatape.automaton.machine import Machine
from recatape.support import limits
from recatape.support.errors import counted, quoted
from recatape.tapes.generator import symbol_weights
from recatape.tapes.user_heads import UserStep

if TYPE_CHECKING:
    from recatape.analysis.agreement.proofs.symbolic_execution import PathResult
    from recatape.analysis.agreement.proofs.theorems import Proof

__all__ = ["enumerate_tapes", "prove"]

# The enumeration of this many tapes takes a few tenths of a second.
_MOST_TAPES = 30_000
# A machine of one or two symbols stops at this length, since its Fractions grow with each square.
_LONGEST = 12
# Sympy's part of the proof takes under a second up to this N. z3's part covers every N.
_MOST_SITES = 8
OWN_TABLE = (
    "master equation is built from the head's own table of moves, so their agreement shows less "
    "than for a cascade"
)
_IDENTITY, _FORMULA, _TAPES = "one square", "product formula", "all short tapes"
_EVERY_N = "every N"


def _is_small(machine: Machine) -> bool:
    states, symbols = limits.PROVED_STATES.most, limits.PROVED_SYMBOLS.most
    return len(machine.states) <= states and len(machine.symbols) <= symbols


def _table_from_step(machine: Machine) -> list[list[int]]:
    symbols = list(machine.symbols)
    return [[machine.index(machine.step(state, s)) for s in symbols] for state in machine.states]


def _one_square_fault(machine: Machine, free: Machine, generator: Any) -> str | None:
    """Return where Σ P(s)·δ_s is not I + Q·dt, if anywhere. `free` has symbols for rates."""
    import sympy

    dt = sympy.Symbol("dt", positive=True)
    weights = symbol_weights(np.array(free.rates, dtype=object), dt)
    for i, row in enumerate(_table_from_step(machine)):
        terms: list[list[Any]] = [[] for _ in machine.states]
        for weight, j in zip(weights, row, strict=True):
            terms[j].append(weight)
        for j, cell in enumerate(terms):
            if (gap := sympy.expand(sympy.Add(*cell) - int(i == j) - generator[i, j] * dt)) != 0:
                here, to = (machine.label(machine.states[at]) for at in (i, j))
                return (
                    f"the probability that one square leads from {here} to {to} differs from the "
                    f"master equation's by {quoted(gap, 80)}"
                )
    return None


def _steady_state_fault(free: Cascade, generator: Any) -> str | None:
    """Return where the solver's steady state fails, if anywhere."""
    import sympy

    from recatape.analysis.symbolic import symbolic_steady_state

    # With λ_j = κ₋(j−1) + K_j as the unknowns in place of κ₊, every denominator is one symbol. The
    # change is linear and invertible, so nothing is lost, and the sums expand to a few terms each.
    decays = sympy.symbols(f"lambda_1:{free.sites + 1}", positive=True)
    vacant = [0, *(decay - k for decay, k in zip(decays, free.k_minus, strict=True))]
    change = {k: vacant[site + 1] - vacant[site] for site, k in enumerate(free.k_plus)}
    p = [sympy.expand(entry.xreplace(change)) for entry in symbolic_steady_state(free)]
    sums = []
    for j in reversed(free.states):
        flows: dict[Any, list[Any]] = {}
        for i in free.states:
            flows.setdefault(generator[i, j], []).append(p[i])
        terms = (rate.xreplace(change) * sympy.Add(*shares) for rate, shares in flows.items())
        sums.append((f"(p·Q)[{j}]", sympy.expand(sympy.Add(*terms))))
    for name, value in (*sums, ("Σ p − 1", sympy.Add(*p) - 1)):
        if value != 0:
            return f"at N = {free.sites}, {name} is {quoted(value, 80)}"
    return None


def _check(name: str, claim: str, proofs: list[Proof], fault: str | None) -> Check:
    """Return the check of a claim that needs all of `proofs`, and no `fault` at one size."""
    if fault := next((proof.detail for proof in proofs if proof.holds is False), fault):
        return Check(name, "disagree", None, fault, "proof")
    if doubts := [proof.detail for proof in proofs if not proof.holds]:
        return Check(name, "inconclusive", None, f"not proved, since {doubts[0]}", "proof")
    return Check(name, "agree", None, claim, "proof")


def prove(machine: Machine) -> list[Check]:
    """Prove Σ P(s)·δ_s = I + Q·dt for all rates and dt, and a cascade's product formula stationary.

    For a cascade both are proved for every N, by running `rule.step` and the generator's weights on
    unknown values. Any other machine's Q comes from its own table, so its proof shows less.

    >>> [check.outcome for check in prove(Cascade.uniform(10**6))]
    ['agree', 'agree']
    """
    import sympy

    from recatape.analysis.agreement.proofs import moves, symbolic_execution, theorems
    from recatape.analysis.symbolic.general import symbolic_cascade, symbolic_generator

    proofs, fault = [theorems.prove_weights(symbol_weights)], None
    if not isinstance(machine, Cascade):
        claim = "each symbol has the probability rate·dt"
        if _is_small(machine):
            rates = [sympy.Symbol(f"k_{symbol}", positive=True) for symbol in machine.symbols[:-1]]
            free = machine._with_rates(rates)
            fault = _one_square_fault(machine, free, symbolic_generator(free))
            claim = "p → p·(I + Q·dt), with Q from its own table"
        return [_check(_IDENTITY, claim, proofs, fault)]
    cascade = symbolic_cascade(min(machine.sites, _MOST_SITES), per_site=True)
    generator = symbolic_generator(cascade)
    step = UserStep(rule.step)
    proofs.insert(0, moves.prove_moves(step, symbolic_execution.explore(step), machine.sites))
    if proofs[0].holds is not False:  # A wrong rule may lead to no state at all.
        fault = _one_square_fault(cascade, cascade, generator)
    return [
        _check(_IDENTITY, "p → p·(I + Q·dt) for every N and all rates", proofs, fault),
        _check(
            _FORMULA,
            "the steady state, for every N and all rates",
            [theorems.prove_stationary()],
            _steady_state_fault(cascade, generator),
        ),
    ]


def prove_step(machine: Machine, step: UserStep, paths: list[PathResult]) -> Check:
    """Prove for every N that a user's `step`, with these `paths`, makes the moves of Eq. 1."""
    if not isinstance(machine, Cascade):
        detail = f"not proved, since only a cascade has an N; this machine's {OWN_TABLE}"
        return Check(_EVERY_N, "inconclusive", None, detail, "proof")
    from recatape.analysis.agreement.proofs.moves import prove_moves

    proof = prove_moves(step, paths, machine.sites)
    # A step that is not given N may have it as a constant, so to end there is no fault.
    ends_here = proof.sites == machine.sites + 1 and step.sites_parameter is None
    if ends_here or (proof.holds is None and proof.sites):
        return Check(_EVERY_N, "inconclusive", None, f"not proved: {proof.detail}", "proof")
    return _check(
        _EVERY_N, "it makes exactly the master equation's moves for every N", [proof], None
    )


def enumerate_tapes(machine: Machine, dt: float | None = None) -> Check:
    """Check that all tapes up to a length, weighted in Fractions, give p(0)·(I + Q·dt)^k.

    The tapes are read by the machine's own `step`, and then by every reader that `read` can
    choose, each of which must give the same states. `dt` is the seconds per square, by default
    1/(2Λ). The check is `skipped` for a machine that is too large.
    """
    if not _is_small(machine):
        states, symbols = limits.PROVED_STATES.most, limits.PROVED_SYMBOLS.most
        detail = f"only done for machines of up to {states} states and {symbols} symbols"
        return Check(_TAPES, "skipped", None, detail, "enumeration")
    from recatape.analysis.symbolic.general import symbolic_generator

    given = machine.rates if machine.is_exact else map(repr, machine.float_rates.tolist())
    rates = np.array([Fraction(rate) for rate in given], dtype=object)
    step = 1 / (2 * rates.sum() or Fraction(1)) if dt is None else Fraction(repr(dt))
    weights, head = symbol_weights(rates, step).tolist(), _table_from_step(machine)
    generator = symbolic_generator(machine._with_rates(rates.tolist())).tolist()
    flows = np.array([[Fraction(str(entry)) for entry in row] for row in generator], dtype=object)
    longest = min(int(math.log(_MOST_TAPES) / math.log(max(len(weights), 2))), _LONGEST)
    law = np.array([Fraction(state == machine.start) for state in machine.states], dtype=object)
    ends = [(machine.index(), Fraction(1))]  # The last state and the probability of each tape.
    count = 0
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
                    f"{float(seen):.6g}, which is {float(seen - due):+.3g} from the prediction"
                )
                return Check(_TAPES, "disagree", None, detail, "enumeration")
    if fault := reader_fault(machine, head, longest):
        return Check(_TAPES, "disagree", None, fault, "enumeration")
    detail = f"{count:,} tapes of up to {counted(longest, 'square')}, each reader"
    return Check(_TAPES, "agree", None, detail, "enumeration")
