"""Exercises that check themselves, without stopping a notebook and without telling the answer."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

from recatape.support.checks import is_expression, real_number
from recatape.support.errors import RecatapeError

__all__ = ["Feedback", "check_answer"]


@dataclass(frozen=True, repr=False)
class Feedback:
    """What a learner is told about an answer. It is true if the answer is right.

    Attributes:
        right: Whether the answer is right.
        message: A sentence for the learner, which is what a notebook shows.
    """

    right: bool
    message: str

    def __bool__(self) -> bool:
        return self.right

    def __repr__(self) -> str:
        return self.message


def check_answer(
    answer: object, expected: object, *, hint: str = "", tolerance: float = 1e-9
) -> Feedback:
    """Tell whether `answer` is right, and if not, where it goes wrong.

    >>> check_answer([4, 1, 3], [4, 1, 2], hint="Which rule applies to d1?")
    ✗ Not yet: item 3 is wrong. Hint: Which rule applies to d1?
    >>> check_answer("e0 d0", lambda tape: tape.startswith("e0"))
    ✓ Right.

    Args:
        answer: The learner's answer. `...` stands for none yet.
        expected: The right value: a number, text, a sympy expression, or lists or a matrix of
            them. Or a function that returns whether an answer is right; the message of an
            `AssertionError` or a `RecatapeError` that it raises is passed on to the learner.
        hint: What to say after a wrong answer.
        tolerance: The relative error that is allowed in a number.
    """
    tolerance = real_number(tolerance, "the tolerance")
    if answer is ...:
        return Feedback(False, "○ No answer yet: put yours in place of the three dots.")
    if callable(expected) and not is_expression(expected):
        try:
            fault = None if expected(answer) else ""
        except (AssertionError, RecatapeError) as error:
            fault = str(error)
    else:
        fault = _fault(answer, expected, tolerance, ())
    if fault is None:
        return Feedback(True, "✓ Right.")
    message = f"✗ Not yet: {fault.rstrip('.')}." if fault else "✗ Not yet."
    return Feedback(False, f"{message} Hint: {hint}" if hint else message)


def _plain(value: Any) -> Any:
    """Return arrays, matrices, tuples and ranges as lists."""
    value = value.tolist() if hasattr(value, "tolist") else value
    return list(value) if isinstance(value, tuple | range) else value


def _fault(answer: Any, expected: Any, tolerance: float, place: tuple[int, ...]) -> str | None:
    """Return what is wrong with `answer`, which may be nothing to say, or `None` if it is right."""
    answer, expected = _plain(answer), _plain(expected)
    where = f"item {', '.join(map(str, place))}" if place else "the answer"
    if not isinstance(expected, list):
        return None if _same(answer, expected, tolerance) else f"{where} is wrong" if place else ""
    if not isinstance(answer, list):
        return f"{where} should be a list"
    if len(answer) != len(expected):
        return f"{where} should have {len(expected)} items, not {len(answer)}"
    for number, (given, right) in enumerate(zip(answer, expected, strict=True), 1):
        if fault := _fault(given, right, tolerance, (*place, number)):
            return fault
    return None


def _same(answer: Any, expected: Any, tolerance: float) -> bool:
    if isinstance(answer, bool) != isinstance(expected, bool):
        return False
    if getattr(answer, "free_symbols", None) or getattr(expected, "free_symbols", None):
        import sympy

        kinds = (sympy.Expr, Real)
        if not (isinstance(answer, kinds) and isinstance(expected, kinds)):
            return False
        return bool(sympy.simplify(sympy.nsimplify(answer - expected, rational=True)) == 0)
    if all(isinstance(v, Real) or getattr(v, "is_real", False) for v in (answer, expected)):
        return math.isclose(answer, expected, rel_tol=tolerance)
    return bool(answer == expected)
