from fractions import Fraction

import numpy as np
import pytest
import sympy

from recatape.analysis.teaching import check_answer
from recatape.automaton import Cascade

r = sympy.Symbol("r", positive=True)


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        ((4, 1), np.array([4, 1])),
        (0.1 + 0.2, Fraction(3, 10)),
        (sympy.Rational(1, 4), 0.25),
        (1 - r / (1 + r), 1 / (1 + r)),
        (0.5 * r, r / 2),
        ([[1, r], [0, 1]], sympy.Matrix([[1, r], [0, 1]])),
        (True, np.True_),
        ("agree", "agree"),
        (["Q4", "q_2", "Q₁"], [4, 2, 1]),
        ("Q4 → Q2", [4, 2]),
        (sympy.Matrix([[1, r]]), [1, r]),
        ([1, r], sympy.Matrix([1, r])),
        (1 / (1 + sympy.Symbol("r")), 1 / (1 + r)),
        ("17.5 %", 0.175),
    ],
)
def test_an_equal_value_in_another_form_is_right(answer, expected):
    assert check_answer(answer, expected).message == "✓ Right."


@pytest.mark.parametrize(
    ("answer", "expected", "said"),
    [
        (..., 1, "○ No answer yet: put yours in place of the three dots."),
        ([..., ...], [1, 2], "○ No answer yet: put yours in place of the three dots."),
        (lambda n: ..., bool, "○ No answer yet: put yours in place of the three dots."),
        (["Q4", "Q3"], [4, 2], "✗ Not yet: item 2 is wrong."),
        (1 / (1 + sympy.Symbol("s")), 1 / (1 + r), "✗ Not yet."),
        (0.2501, 0.25, "✗ Not yet."),
        (1, True, "✗ Not yet."),
        ("r", r, "✗ Not yet."),
        (r, 1, "✗ Not yet."),
        (np.array([1, 1]), 1, "✗ Not yet."),
        (1 / (1 - r), 1 / (1 + r), "✗ Not yet."),
        (4, [4], "✗ Not yet: the answer should be a list."),
        ([4], [4, 1], "✗ Not yet: the answer should have 2 items, not 1."),
        ([[1, 0], [..., 1]], np.eye(2), "✗ Not yet: item 2, 1 is wrong."),
    ],
)
def test_a_wrong_answer_is_told_where_but_not_what(answer, expected, said):
    feedback = check_answer(answer, expected)
    assert (bool(feedback), repr(feedback)) == (False, said)


def test_the_tolerance_is_relative():
    assert check_answer(1.009e-9, 1e-9, tolerance=0.01)
    assert not check_answer(1.02e-9, 1e-9, tolerance=0.01)


def test_a_function_judges_and_its_complaint_reaches_the_learner():
    accepts = Cascade.uniform(2).accepts
    assert check_answer("e1 d1", accepts, hint="Climb.").message == "✓ Right."
    assert check_answer("e1", accepts, hint="Climb.").message == "✗ Not yet. Hint: Climb."
    assert "'d7' is not a symbol" in check_answer("d7", accepts).message


def test_a_crash_in_the_learners_code_keeps_its_traceback():
    with pytest.raises(ZeroDivisionError):
        check_answer(lambda: 1 / 0, lambda function: function())
