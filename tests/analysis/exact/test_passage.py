import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from recatape.analysis.exact import climb_time, first_passage
from recatape.automaton import Cascade, Machine, RecatapeError


@pytest.mark.parametrize(
    ("targets", "start"), [([8], 0), ([5], 2), ([3], 8), ([1, 6], 4), ([7, 8], 1)]
)
def test_means_agree_with_a_solve_in_long_numbers(targets, start, general, long_generator):
    cascade = Cascade(*10 ** np.random.default_rng(3).uniform(-6, 6, (2, 8)))
    with mpmath.workdps(200):
        system, ones = -long_generator(cascade), mpmath.ones(9, 1)
        for target in targets:
            system[target, :], ones[target] = mpmath.eye(9)[target, :], 0
        expected = float(mpmath.lu_solve(system, ones)[start])
    for machine in (cascade, general(cascade)):
        assert first_passage(machine, targets, start).mean == pytest.approx(
            expected, rel=1e-12, abs=0
        )


def test_fractions_give_an_exact_climb():
    cascade = Cascade.uniform(6, Fraction(1), 1)
    assert first_passage(cascade, start=0).mean == climb_time(cascade) == 1 + 2 + 6 + 24 + 120 + 720


def test_a_climb_without_nucleation_is_gamma_distributed():
    climb, times = first_passage(Cascade.uniform(5, 2.0, 0.0), 5, 0), [3, 0, 0.5, 1e18]
    assert_allclose(climb.cdf(times), stats.gamma.cdf(times, 5, scale=0.5), atol=1e-14)
    assert_allclose(climb.density(times), stats.gamma.pdf(times, 5, scale=0.5), atol=1e-14)


def test_a_rare_climb_is_exponential_on_its_own_time_scale():
    climb = first_passage(Cascade.uniform(26, 1.0, 1.0), 26, 0)
    assert climb.mean == pytest.approx(sum(map(math.factorial, range(1, 27))), rel=1e-13)
    assert climb.cdf([climb.mean])[0] == pytest.approx(1 - 1 / math.e, abs=1e-12)


def test_a_share_that_starts_in_the_target_takes_no_time():
    passage = first_passage(Cascade.uniform(1, 2.0, 1.0), 1, [0.5, 0.5])
    assert (passage.mean, passage.cdf([0])[0]) == pytest.approx((0.25, 0.5))


def test_an_infinite_time_is_said_plainly():
    fork = Machine({"a": {"l": "b", "r": "c"}, "d": {}}, "a", rates={"l": 1.0, "r": 3.0})
    maybe, never = first_passage(fork, "b"), first_passage(fork, "d")
    assert (maybe.mean, maybe.probability, never.mean, never.probability) == (
        math.inf,
        0.25,
        math.inf,
        0,
    )
    assert "only with the probability 0.25" in str(maybe)
    assert str(never) == "No path leads from a to d: the passage time is infinite."
    assert "finite, but longer" in str(first_passage(Cascade.uniform(10**4, 1.0, 1.0), start=0))
    with pytest.raises(RecatapeError, match="needs a target"):
        first_passage(fork)


@pytest.mark.parametrize(("target", "start"), [(8, 0), (5, {0: 0.25, 3: 0.5, 5: 0.25}), (2, 7)])
def test_variances_agree_with_a_solve_in_long_numbers(target, start, general, long_generator):
    cascade = Cascade(*10 ** np.random.default_rng(4).uniform(-2, 2, (2, 8)))
    shares = start if isinstance(start, dict) else {start: 1}
    with mpmath.workdps(100):
        system, ones = -long_generator(cascade), mpmath.ones(9, 1)
        system[target, :], ones[target] = mpmath.eye(9)[target, :], 0
        means = mpmath.lu_solve(system, ones)
        squares = mpmath.lu_solve(system, 2 * means)
        mean, square = (sum(p * each[n] for n, p in shares.items()) for each in (means, squares))
        expected = float(square - mean**2)
    for machine in (cascade, general(cascade)):
        assert first_passage(machine, target, start).variance == pytest.approx(expected, rel=1e-12)


def test_a_long_climb_without_nucleation_has_the_variance_of_its_steps():
    climb = first_passage(Cascade.uniform(10**5, 2.0, 0.0), start=0)
    assert climb.variance == pytest.approx(10**5 / 4, rel=1e-12)
