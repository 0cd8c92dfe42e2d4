import math

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from recatape.analysis.exact import (
    autocorrelation,
    moments,
    relaxation_rates,
    steady_state,
    transient,
)
from recatape.automaton import Cascade, LimitError, Machine, RecatapeError

STIFF = Cascade([1e6, 1e-6, 1e3, 1e-5], [1e-6, 1e-6, 1e6, 1.0])
SMALL = {
    "one site": Cascade.uniform(1, 0.044, 6.4e-4),
    "stiff": STIFF,
    "equal relaxation rates": Cascade([3.0, 2.0, 1.0], 1.0),
    "no nucleation": Cascade.uniform(3, 1.0, 0.0),
    "no disassembly": Cascade.uniform(3, 0.0, 1.0),
    "a wall": Cascade([1.0, 0.0, 1.0], [0.0, 0.0, 2.0]),
    "no rates": Cascade.uniform(2, 0.0, 0.0),
    "two slowly joined pairs": Machine(
        {"a": {"f": "b"}, "b": {"f": "a", "s": "c"}, "c": {"f": "d"}, "d": {"f": "c", "z": "a"}},
        "a",
        rates={"f": 1e6, "s": 1e-6, "z": 3e-6},
    ),
}


def assert_distributions(rows):
    assert (rows >= 0).all()
    assert_allclose(rows.sum(axis=1), 1, atol=1e-14, rtol=0)


@pytest.mark.parametrize("name", SMALL)
def test_awkward_rates_and_times_agree_with_mpmath(name, long_transient):
    machine, times = SMALL[name], [1003.5, 0, 1e18, 1e-7, 0.7, 1000, 1003.5, 3e5]
    exponentials = np.array([long_transient(machine, time) for time in times])
    mixed = np.arange(1.0, len(machine.states) + 1)
    for start in (*np.eye(len(mixed)), mixed / mixed.sum()):
        rows = transient(machine, times, start)
        assert_distributions(rows)
        assert_allclose(rows, start @ exponentials, atol=1e-13, rtol=0)


@pytest.mark.parametrize(("sites", "r"), [(26, 1.0), (26, 0.0145), (2000, 1e-6), (2000, 0.0145)])
@pytest.mark.parametrize("naked", [False, True])
def test_a_uniform_strand_follows_its_closed_form(sites, r, naked):
    times, probes = [1000, 1, 1010, 0.01, 30, 1950], sorted({1, 2, 9, 26, sites // 2, sites})
    rows = transient(Cascade.uniform(sites, 1.0, r), times, sites if naked else 0)
    assert_distributions(rows)
    with mpmath.workdps(60):
        r, limit = mpmath.mpf(r), [mpmath.mpf(1)]
        for j in range(1, sites + 1):
            limit.append(limit[-1] / (1 + j * r))
        for time, row in zip(times, rows, strict=True):
            reach, fall = -mpmath.expm1(-r * time) / r, mpmath.exp(r * time)
            for n in probes:
                expected, term = limit[n], mpmath.exp(-(1 + n * r) * time)
                for j in range(n, 0, -1):
                    expected += (naked - limit[j]) * term
                    term *= reach * fall / (n - j + 1)
                assert abs(math.fsum(row[n:]) - expected) < 1e-12


def test_a_front_without_nucleation_is_poisson():
    row = transient(Cascade.uniform(3000, 2.0, 0.0), [1200], 0)[0]
    assert_allclose(row[:-1], stats.poisson.pmf(np.arange(3000), 2400), atol=1e-12, rtol=0)


def test_a_long_stiff_strand_agrees_with_its_generator(general):
    rng = np.random.default_rng(2)
    k_minus, k_plus = 10 ** rng.uniform(-6, 6, 210), 10 ** rng.uniform(-12, -6, 210)
    k_minus[[2, 150]], k_plus[:5] = 0, 0
    cascade, start = Cascade(k_minus, k_plus), rng.dirichlet(np.ones(211))
    times = [1e18, 5e-324, 0, 1e-6, 1, 1, 1e3, 1e6, 1e7, 1.7e308]
    rows = transient(cascade, times, start)
    assert_distributions(rows)
    assert_allclose(rows, transient(general(cascade), times, start), atol=1e-13, rtol=0)


@pytest.mark.parametrize("sites", [3, 300])
@pytest.mark.parametrize("unit", [1e-280, 1e280])
def test_the_unit_of_time_does_not_matter(sites, unit):
    times = np.array([0.5, 20.0])
    expected = transient(Cascade.uniform(sites, 1.0, 0.25), times)
    rows = transient(Cascade.uniform(sites, unit, 0.25 * unit), times / unit)
    assert_allclose(rows, expected, atol=1e-13, rtol=0)


@pytest.mark.parametrize("times", [[-1], [math.nan], [math.inf], ["1"], [[1, 2]], None, [1, [2]]])
def test_bad_times_are_refused(times):
    with pytest.raises(RecatapeError, match="times"):
        transient(STIFF, times)


def test_too_many_times_are_refused_before_the_work():
    with pytest.raises(LimitError, match="fewer times"):
        transient(Cascade.uniform(10**6), np.arange(1000))


def test_moments_are_those_of_a_binomial():
    rows = [stats.binom.pmf(np.arange(21), 20, p) for p in (0.3, 0.9)]
    assert_allclose(moments(rows), stats.binom.stats(20, [0.3, 0.9], moments="mvs"), rtol=1e-12)
    assert moments([1e-40, 0, 1]).variance == pytest.approx(4e-40, rel=1e-12, abs=0)
    with pytest.raises(RecatapeError, match="not a distribution"):
        moments([1, 2])


@pytest.mark.parametrize("values", [None, [0, 5, -1, 2]])
def test_the_autocorrelation_is_its_definition(values, long_transient):
    cascade, lags = Cascade([1.0, 2.0, 0.5], [0.2, 0.1, 0.4]), [0, 0.3, 2]
    p, seen = long_transient(cascade, 1e3)[0], np.array(values or range(4))
    seen = seen - p @ seen
    expected = [(p * seen) @ long_transient(cascade, lag) @ seen / (p @ seen**2) for lag in lags]
    assert_allclose(autocorrelation(cascade, lags, values=values), expected, atol=1e-13)


def test_a_state_that_never_varies_has_no_autocorrelation():
    assert np.isnan(autocorrelation(SMALL["no nucleation"], [1])).all()


@pytest.mark.parametrize("cascade", [Cascade.uniform(26), *list(SMALL.values())[:-1]])
def test_the_eigenvalues_of_the_generator_are_the_cascades_rates(cascade, general):
    assert_allclose(relaxation_rates(general(cascade)), relaxation_rates(cascade), rtol=1e-8)


def test_a_ring_relaxes_at_the_real_parts_of_its_eigenvalues():
    ring = Machine({n: {"a": (n + 1) % 7} for n in range(7)}, 0)
    expected = np.sort(1 - np.cos(2 * np.pi * np.arange(1, 7) / 7))
    assert_allclose(relaxation_rates(ring), expected, rtol=1e-12)
    assert_allclose(steady_state(ring), 1 / 7)


def test_a_slow_mode_is_not_lost_beside_fast_ones():
    slowest = relaxation_rates(SMALL["two slowly joined pairs"])[0]
    assert slowest == pytest.approx((1e-6 + 3e-6) / 2, rel=1e-9, abs=0)


def test_rates_that_cannot_be_resolved_are_refused(general):
    with pytest.raises(LimitError, match="can't be computed reliably"):
        relaxation_rates(general(Cascade.uniform(60)))


def test_a_front_far_along_a_strand_has_the_poisson_law():
    # The front passes site 8192, where the solver's first block of sites ends.
    found = transient(Cascade.uniform(9000, 1.0, 0.0), [40], start=8150)[0]
    assert_allclose(found, stats.poisson.pmf(np.arange(9001) - 8150, 40), rtol=0, atol=1e-11)
