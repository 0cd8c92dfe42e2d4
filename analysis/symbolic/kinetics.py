"""The kinetics of any small machine in symbols: fluxes, relaxation and the mean passage time.

Each result comes from linear algebra over polynomials. Each is then checked by another algorithm,
in exact fractions, with a random 18-digit number for every rate. Two different rational functions
of degree d agree at such a point with a probability of about d/10¹⁸ at most (the Schwartz–Zippel
lemma), and the test costs far less than multiplying the formulas out.
"""

from __future__ import annotations

import random
from collections.abc import Iterable, Sequence
from typing import Any

import sympy
from sympy.polys.matrices import DomainMatrix

from recatape.analysis.exact.arguments import Start
from recatape.analysis.exact.passage import first_passage, target_indices
from recatape.analysis.exact.trees import Expr, expression, mean_passage, relaxation_coefficients
from recatape.analysis.symbolic.general import subscripts, symbolic_generator
from recatape.analysis.symbolic.steps import Step, factored_sum, numbered
from recatape.automaton.machine import Machine, State
from recatape.support.errors import RecatapeError, listed, quoted

_Found = tuple[Step, dict[str, Any]]

_SHORT = 80  # operations, up to which a formula is quick to factor and fits on a few lines
_DIGITS = 60  # to which a rate such as √k is evaluated. Results must then agree in half as many.
_TRIES = 100  # A rate such as 1 − q is negative at some points, which can't be used.


class RandomPoint:
    """Random values for the symbols in a machine's rates, and the machine with those rates.

    `words` begins the sentence that reports a check at this point.
    """

    def __init__(self, machine: Machine) -> None:
        rates = list(map(expression, machine.rates))
        free = sorted({symbol for rate in rates for symbol in rate.free_symbols}, key=str)
        self.words = "With a random number for each rate, in" if free else "In"
        self.random = random.Random(0)
        for _ in range(_TRIES):
            self.values = {symbol: self.draw() for symbol in free}
            numbers = [rate.xreplace(self.values) for rate in rates]
            if all(number.is_nonnegative for number in numbers):
                break
        else:
            raise RecatapeError(
                "no values were found at which all rates are positive; simplify them"
            )
        self.is_exact = all(number.is_Rational for number in numbers)
        rounded = [n if n.is_Rational else sympy.Rational(n.evalf(_DIGITS)) for n in numbers]
        self.machine = machine._with_rates(rounded)

    def draw(self) -> Expr:
        """Return a random fraction between 0 and 2."""
        return sympy.Rational(self.random.randrange(1, 2 * 10**18), 10**18)

    def agrees(self, formula: Expr, number: Any) -> bool:
        """Tell whether `formula` has the value `number` at this point."""
        value, expected = formula.xreplace(self.values), sympy.sympify(number)
        if self.is_exact or not (value.is_finite and expected.is_finite):
            return bool(value == expected)
        return bool(abs(value.evalf(_DIGITS) - expected) <= abs(expected) / 10 ** (_DIGITS // 2))


def steady_fluxes(machine: Machine, steady: Sequence[Expr]) -> dict[str, Expr]:
    """Return for each symbol its rate times the probability of the states in which it acts."""
    acting: dict[str, list[Expr]] = {str(symbol): [] for symbol in machine.symbols[:-1]}
    for state, symbol, _ in machine.transitions():
        acting[symbol].append(steady[machine.index(state)])
    return {
        symbol: _factored(expression(rate) * factored_sum(reversed(shares)))
        for (symbol, shares), rate in zip(acting.items(), machine.rates, strict=True)
    }


def _factored(formula: Expr) -> Expr:
    """Factor a short formula, unless it has no sum that could hide a common factor."""
    is_worth = len(formula.atoms(sympy.Add)) > 1 and sympy.count_ops(formula) <= _SHORT
    return sympy.factor(formula) if is_worth else formula


def flux_step(
    machine: Machine, fluxes: dict[str, Expr], expected: Any, point: RandomPoint
) -> _Found:
    """Return the step that shows `fluxes`, checked against the solver's `expected` at `point`."""
    p = numbered("p", subscripts(machine.states))
    in_terms_of_p = steady_fluxes(machine, p)
    shown = [
        flux if sympy.count_ops(flux) <= _SHORT else in_terms_of_p[symbol]
        for symbol, flux in fluxes.items()
    ]
    names = subscripts(list(fluxes))
    text = (
        "The flux J of a symbol is the mean number of times a second that it changes the state. It "
        "is the symbol's rate times the steady probability of the states in which it acts."
    )
    legend = [
        f"{name} is “{symbol}”"
        for name, symbol in zip(names, fluxes, strict=True)
        if name != symbol.replace("->", "_")
    ]
    if legend:
        text += f" In the subscripts, {', '.join(legend)}."
    step = Step(
        "The fluxes",
        text,
        tuple(zip(numbered("J", names), shown, strict=True)),
        f"{point.words} exact fractions, the numerical solver finds the same fluxes.",
        all(point.agrees(*pair) for pair in zip(fluxes.values(), expected[:-1], strict=True)),
    )
    return step, {"flux": fluxes}


def ratio_step(
    machine: Machine,
    fluxes: dict[str, Expr],
    expected: Any,
    pair: Sequence[str],
    point: RandomPoint,
) -> _Found:
    """Return the step that divides one symbol's flux by another's, and its result `flux_ratio`."""
    if isinstance(pair, str) or len(pair) != 2:
        raise RecatapeError(f"ratio is {quoted(pair)}; give two symbols, as in ('wrong', 'right')")
    codes = [machine.code(symbol) for symbol in pair]
    above, below = (fluxes.get(machine.symbols[code], sympy.S.Zero) for code in codes)
    if below == 0:
        raise RecatapeError(f"the steady flux of {quoted(pair[1])} is 0, so nothing divides by it")
    ratio = _factored(above / below)
    step = Step(
        "The ratio of two fluxes",
        f"Divide the steady flux of “{pair[0]}” by that of “{pair[1]}”.",
        ((sympy.Dummy("f"), ratio),),
        f"{point.words} exact fractions, the numerical solver's fluxes have the same ratio.",
        point.agrees(ratio, expected[codes[0]] / expected[codes[1]]),
    )
    return step, {"flux_ratio": ratio}


def relaxation_step(machine: Machine, point: RandomPoint) -> _Found:
    """Return the step that finds det(λ·I + Q)/λ, and its result `relaxation_polynomial`.

    The variable is `lamda`, as sympy spells it, with underscores after it if a rate has that name.
    """
    coefficients, name = relaxation_coefficients(machine), "lamda"
    while name in map(str, point.values):
        name += "_"
    variable, degree = sympy.Symbol(name), len(coefficients)

    def polynomial(a: Sequence[Expr]) -> Expr:
        terms = ((-1) ** k * each * variable ** (degree - k) for k, each in enumerate([1, *a]))
        return sympy.Add(*terms)

    a, found, at = numbered("a", range(1, degree + 1)), polynomial(coefficients), point.draw()
    shifted = symbolic_generator(point.machine) + at * sympy.eye(degree + 1)
    determinant = sympy.QQ.to_sympy(DomainMatrix.from_Matrix(shifted).convert_to(sympy.QQ).det())
    step = Step(
        "The relaxation polynomial",
        "A departure from the steady state is a sum of modes, each of which decays as exp(−λ·t). "
        "The λ are the roots of the polynomial det(λ·I + Q)/λ, and their real parts are the "
        "relaxation rates. Dividing by λ takes out the steady state; a root 0 that remains stands "
        "for a further one.",
        ((sympy.Function("chi")(variable), polynomial(a)), *zip(a, coefficients, strict=True)),
        f"{point.words} exact fractions, Gaussian elimination gives the same determinant at a "
        "random λ.",
        point.agrees(found.xreplace({variable: at}), determinant / at),
    )
    return step, {"relaxation_polynomial": found}


def passage_step(
    machine: Machine, start: Start, target: State | Iterable[State], point: RandomPoint
) -> _Found:
    """Return the step that finds the mean time to `target`, and its result `mean_passage`."""
    goals = target_indices(machine, target)
    targets = [machine.states[goal] for goal in goals]
    mean = mean_passage(machine, goals, start)
    passage = first_passage(point.machine, targets, start, exact=True)
    names = listed([f"“{machine.label(state)}”" for state in targets], width=200)
    if len(targets) > 1:
        names = f"one of {names}"
    text = (
        f"Let τ be the column of mean times until {names} is first entered. It is 0 there. From "
        "any other state the machine waits and then moves, which gives Q·τ = −1 in that row "
        "(first-step analysis). T is the mean time from the start, in seconds."
    )
    if mean == sympy.oo:
        text += (
            " It is infinite, since the machine can reach a state from which no path leads there."
        )
    step = Step(
        "The mean passage time",
        text,
        ((sympy.Dummy("T"), mean),),
        f"{point.words} exact fractions, eliminating the states one by one gives the same time.",
        point.agrees(mean, passage.mean),
    )
    return step, {"mean_passage": mean}
