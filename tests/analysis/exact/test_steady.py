import decimal
import math
import subprocess
import sys
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from recatape.analysis import exact
from recatape.analysis.exact import steady_state
from recatape.automaton import Cascade, LimitError, Machine, Probe, RecatapeError

TINY = np.finfo(float).tiny


@pytest.mark.parametrize(
    ("sites", "naked", "mean", "signal", "climb", "at_1_micromolar"),
    [
        (
            13,
            0.288053652306108,
            8.59413041780841,
            0.473362031602732,
            464.48922093124,
            1.80173681515761e-4,
        ),
        (
            26,
            0.0105403569216704,
            9.71344003812104,
            0.0308283032941965,
            6637.57365114094,
            4.11526523519283e-12,
        ),
    ],
)
def test_the_papers_strands_have_the_values_of_a_direct_solve(
    sites, naked, mean, signal, climb, at_1_micromolar
):
    cascade = Cascade.uniform(sites, 0.044, 6.4e-4)
    p = steady_state(cascade)
    found = [p[-1], exact.moments(p).mean, Probe().signal(p), exact.climb_time(cascade)]
    found.append(exact.tail(Cascade.uniform(sites, 0.044, 6.4e-3))[-1])
    assert_allclose(found, [naked, mean, signal, climb, at_1_micromolar], rtol=1e-13)


@pytest.mark.parametrize(("sites", "best"), [(13, 0.0121785), (26, 0.00299899)])
def test_the_scan_rate_peaks_at_the_working_point(sites, best):
    rates = [exact.scan_rate(Cascade.uniform(sites, 1.0, best * f)) for f in (0.9999, 1, 1.0001)]
    assert rates[0] < rates[1] > rates[2]


@pytest.mark.parametrize("sites", [1, 26, 2000])
def test_rare_states_keep_their_relative_accuracy(sites):
    cascade = Cascade.uniform(sites, 1.0, 1.0)
    expected = [(n + 1) / math.factorial(n + 2) for n in range(sites)]
    expected.append(1 / math.factorial(sites + 1))
    assert_allclose(steady_state(cascade), expected, rtol=1e-12, atol=TINY * 1e-12)
    logs = [-math.lgamma(n + 2) / math.log(10) for n in range(sites + 1)]
    assert_allclose(exact.log10_tail(cascade), logs, rtol=1e-14, atol=1e-15)


def test_a_million_equal_sites_do_not_drift():
    r, states = 1.3e-9, range(0, 10**6, 9973)
    with mpmath.workdps(50):
        x = 1 / mpmath.mpf(r)
        expected = [float((n + 1) * x**n / mpmath.rf(x + 1, n + 1)) for n in states]
    assert 1e-300 < expected[-1] < 1e-250
    assert_allclose(steady_state(Cascade.uniform(10**6, 1.0, r))[states], expected, rtol=1e-12)


def test_a_million_different_sites_do_not_drift():
    rng = np.random.default_rng(0)
    minus, plus = rng.uniform(0.1, 1.9, (2, 64)) * [[1], [6e-10]]
    triplets = rng.integers(64, size=10**6)
    rates = [tuple(map(decimal.Decimal, pair)) for pair in zip(minus, plus, strict=True)]
    # Decimal is as exact as mpmath, and quick enough for every state.
    with decimal.localcontext(prec=36):
        expected, tail, vacant = [], decimal.Decimal(1), 0
        for k_minus, k_plus in (rates[triplet] for triplet in triplets.tolist()):
            vacant += k_plus
            leaving = tail * vacant / (k_minus + vacant)
            expected.append(float(leaving))
            tail -= leaving
    assert 1e-300 < tail < 1e-150
    p = steady_state(Cascade(minus[triplets], plus[triplets]))
    assert_allclose(p, np.array([*expected, float(tail)]), rtol=1e-12)


def test_rates_twelve_orders_apart_agree_with_a_solve_in_long_numbers(general, long_generator):
    cascade = Cascade(*10 ** np.random.default_rng(1).uniform(-6, 6, (2, 12)))
    with mpmath.workdps(250):
        system = long_generator(cascade).T
        system[0, :] = mpmath.ones(1, 13)
        expected = [float(p) for p in mpmath.lu_solve(system, mpmath.eye(13)[:, 0])]
    assert_allclose(steady_state(cascade), expected, rtol=1e-12)
    assert_allclose(steady_state(general(cascade)), expected, rtol=1e-13)


def test_a_ratio_of_rates_past_all_floats_still_has_a_logarithm():
    assert_allclose(exact.log10_tail(Cascade.uniform(1, 1e-300, 1e300)), [0, -600])


@pytest.mark.parametrize("backwards", [False, True])
def test_a_general_machine_survives_states_too_rare_for_floats(general, backwards):
    order = range(200, -1, -1) if backwards else range(201)
    p = steady_state(general(Cascade.uniform(200, 1.0, 1.0), order))
    expected = [(n + 1) / math.factorial(n + 2) for n in order]
    assert_allclose(p, expected, rtol=1e-12, atol=TINY * 1e-12)


def test_two_wells_share_evenly_across_a_barrier_that_no_float_holds():
    moves = {n: {"up": n + 1, "down": max(n - 1, 0)} for n in range(40)}
    moves |= {40: {"down": 39, "also": 41}}
    moves |= {n: {"up": n - 1, "down": min(n + 1, 80)} for n in range(41, 81)}
    p = steady_state(Machine(moves, 0, rates={"up": 1e-12, "down": 1.0, "also": 1.0}))
    assert_allclose(p[[0, 80]], 0.5 * (1 - 1e-12), rtol=1e-13)


@given(st.data(), st.integers(1, 5))
def test_with_zero_rates_the_limit_is_that_of_the_start(general, data, sites):
    rates = st.lists(st.sampled_from([0, 0, 1, 3]).map(Fraction), min_size=sites, max_size=sites)
    cascade = Cascade(data.draw(rates), data.draw(rates))
    weights = data.draw(
        st.lists(st.integers(0, 2), min_size=sites + 1, max_size=sites + 1).filter(any)
    )
    start = [Fraction(weight, sum(weights)) for weight in weights]
    p = steady_state(cascade, start)
    assert {type(share) for share in p} == {Fraction}
    assert p.tolist() == steady_state(general(cascade), start).tolist()
    tails = np.cumsum(p[::-1])[::-1]
    assert exact.tail(cascade, start).tolist() == tails.tolist()
    assert_allclose(10 ** exact.log10_tail(cascade, start), tails.astype(float), rtol=1e-13)
    for machine in (cascade, general(cascade)):
        assert_allclose(steady_state(machine, start, exact=False), p.astype(float), rtol=1e-13)
    assert_allclose(exact.transient(cascade, 1e18, start)[0], p.astype(float), atol=1e-13)


def test_a_gamblers_ruin_splits_by_the_start():
    moves = {0: {}, **{n: {"win": n + 1, "lose": n - 1} for n in range(1, 5)}, 5: {}}
    game = Machine(moves, 2, rates={"win": Fraction(1), "lose": Fraction(2)})
    assert steady_state(game).tolist() == [Fraction(28, 31), 0, 0, 0, 0, Fraction(3, 31)]
    assert steady_state(game, {0: 0.5, 4: 0.5})[-1] == Fraction(15, 62)


def test_a_blocked_climb_is_told_from_a_long_one():
    blocked, long = Cascade([1.0, 0.0, 1.0], 1.0), Cascade.uniform(300, 1.0, 1.0)
    assert exact.climb_time(blocked) == exact.log10_climb_time(blocked) == math.inf
    expected = math.log10(sum(math.factorial(n + 1) for n in range(300)))
    assert exact.log10_climb_time(long) == pytest.approx(expected, rel=1e-14)


def test_the_generator_is_that_of_the_heads_moves(general, long_generator):
    cascade = Cascade([1.0, 2.0, 4.0], [8.0, 16.0, 32.0])
    expected = np.array(long_generator(cascade).tolist(), dtype=float)
    assert (exact.generator(cascade) == expected).all()
    assert (exact.generator(general(cascade)) == expected).all()


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ([0.5, 0.5], "2 numbers, but the machine has 3 states"),
        ([0.5, 0.6, 0], "sums to 1.1"),
        ([1.5, -0.5, 0], r"start\[1\] is -0.5"),
        ([math.nan, 1, 0], r"start\[0\] is nan"),
        ({1: -1}, "share of 1"),
        (["a", "b", "c"], "list of numbers"),
        (3, "not a state"),
    ],
)
def test_a_bad_start_is_refused(start, message):
    with pytest.raises(RecatapeError, match=message):
        steady_state(Cascade.uniform(2), start)


@pytest.mark.parametrize(
    "k_minus", [[-1.0, 1.0], [math.nan, 1.0], [math.inf, 1.0], [1.0] * 3, [1e308] * 2]
)
def test_bad_rates_are_refused(k_minus):
    with pytest.raises(RecatapeError, match=r"k_minus|overflows"):
        steady_state(Cascade(k_minus, [1.0, 1.0]))


def test_what_is_too_large_or_no_cascade_is_refused(general):
    with pytest.raises(LimitError, match="exact=False"):
        steady_state(Cascade.uniform(10**5, Fraction(1), 1))
    with pytest.raises(LimitError, match="dense matrix"):
        exact.generator(Cascade.uniform(10**5))
    with pytest.raises(RecatapeError, match="only for a RecA cascade"):
        exact.tail(general(Cascade.uniform(2)))


def test_small_cascades_load_no_heavy_library():
    code = (
        "import sys; from recatape.automaton import Cascade;"
        "from recatape.analysis.exact import steady_state, transient;"
        "c = Cascade.uniform(26); steady_state(c); transient(c, [1]);"
        "print({'sympy', 'numba', 'matplotlib', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("number", [float, Fraction])
@pytest.mark.parametrize(("start", "scans"), [(0, 0), (3, 0.5), ({0: 0.5, 2: 0.5}, 0.25)])
def test_only_molecules_above_a_wall_scan(number, start, scans):
    walled = Cascade(list(map(number, [1, 0, 1])), list(map(number, [0, 0, 1])))
    assert exact.scan_rate(walled, start) == pytest.approx(scans)
    assert exact.solve(walled, start=start).as_dict()["scan_rate"] == pytest.approx(scans)


def test_a_far_approximation_does_not_flatten_the_plot_of_the_tail():
    axes = exact.solve(Cascade.uniform(40, 1.0, 1.0)).plot().axes[1]
    log10_factorial = math.lgamma(42) / math.log(10)
    assert 1 < -axes.get_ylim()[0] / log10_factorial < 3
