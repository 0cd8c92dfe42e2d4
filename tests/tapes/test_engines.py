"""Each engine against the master equation, which it does not know."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from recatape.analysis.agreement import compare_ensemble
from recatape.analysis.exact import generator, steady_state, tail, transient
from recatape.automaton import Cascade, LimitError, Machine, RecatapeError
from recatape.tapes import ensemble, strategies

ALPHA = 1e-6
MOLECULES = 50_000
TIMES = [0, 0.3, 2, 15]
MACHINES = {
    "uniform": Cascade.uniform(13, 1.0, 0.015),
    "one site": Cascade.uniform(1, 1.0, 0.4),
    "by site": Cascade([1.0, 0.2, 3.0, 1.0, 0.5, 2.0], [0.05, 0.0, 0.3, 0.01, 0.0, 0.2]),
    "no RecA": Cascade.uniform(9, 1.0, 0.0),
    "no disassembly": Cascade.uniform(5, 0.0, 0.1),
    "walled": Cascade([0.0, 1.0, 2.0, 0.0, 1.0], [0.0, 0.3, 0.0, 0.2, 0.1]),
    "general": Machine(
        {"a": {"p": "b", "q": "c"}, "b": {"p": "c", "r": "c"}, "c": {"p": "d"}, "d": {"r": "b"}},
        "a",
        rates={"p": 1.0, "q": 0.3, "r": 0.5, "never": 0.0},
    ),
    "absorbing": Machine({0: {"s": 1}, 1: {"s": 2, "t": 0}}, 0, rates={"s": 0.4, "t": 1.0}),
}


def outcome(tube, start=None):
    return compare_ensemble(tube.machine, tube.counts, tube.times, start=start, alpha=ALPHA).outcome


def likely(count, trials, p):
    return stats.binomtest(int(count), trials, p).pvalue > ALPHA


@pytest.mark.parametrize("name", MACHINES)
@pytest.mark.parametrize("engine", ["event", "tape"])
def test_molecules_follow_the_master_equation(engine, name):
    machine = MACHINES[name]
    start = 2 if name == "no RecA" else None
    assert (
        outcome(ensemble(machine, MOLECULES, TIMES, 1, engine=engine, start=start), start)
        == "agree"
    )


@pytest.mark.parametrize("name", MACHINES)
def test_perfect_samples_are_in_the_steady_state_from_the_first_and_stay_there(name):
    tube = ensemble(MACHINES[name], MOLECULES, [0, 1, 5], 1, engine="perfect")
    assert outcome(tube, steady_state(MACHINES[name], exact=False)) == "agree"


@settings(max_examples=25)
@given(st.data(), st.sampled_from(["event", "tape", "perfect"]))
def test_every_engine_agrees_on_any_machine(data, engine):
    rates = st.sampled_from([0.0, 0.1, 1.0, 2.5])
    pairs = st.lists(st.tuples(rates, rates), min_size=1, max_size=12)
    machine = data.draw(pairs.map(lambda p: Cascade(*zip(*p, strict=True))) | strategies.machines())
    start = data.draw(strategies.states(machine))
    times = np.array([0, 1, 10]) / (machine.total_rate or 1)
    budget = 10**5 if engine == "perfect" else None
    try:
        tube = ensemble(machine, 5000, times, 1, engine=engine, start=start, budget=budget)
    except RecatapeError:
        assert engine == "perfect"
        assert not isinstance(machine, Cascade)
        return
    law = steady_state(machine, start, exact=False) if engine == "perfect" else start
    assert outcome(tube, law) == "agree"


@pytest.mark.parametrize("engine", ["event", "tape"])
def test_the_judge_would_notice_a_wrong_rate(engine):
    counts = ensemble(Cascade.uniform(13, 1.0, 0.0165), MOLECULES, TIMES, 1, engine=engine).counts
    assert compare_ensemble(MACHINES["uniform"], counts, TIMES, alpha=ALPHA).outcome == "disagree"


@pytest.mark.parametrize("name", ["by site", "general"])
def test_the_fixed_clock_follows_the_powers_of_one_square_and_so_has_a_bias(name):
    machine, dt, squares = MACHINES[name], 0.1, [0, 1, 3, 7]
    times = [0.09, 0.1, 0.3, 0.79]  # 0.3/0.1 is just below 3 in floats.
    tube = ensemble(machine, 4 * MOLECULES, times, 1, engine="tape", dt=dt, clock="fixed")
    square = np.eye(len(machine.states)) + generator(machine) * dt
    for k, counts in zip(squares, tube.counts, strict=True):
        law = np.linalg.matrix_power(square, k)[machine.index()].clip(0, 1)
        assert all(likely(n, tube.molecules, p) for n, p in zip(counts, law, strict=True))
    assert compare_ensemble(machine, tube.counts[2:3], [0.3], alpha=ALPHA).outcome == "disagree"


def test_the_poisson_clock_has_no_bias_at_the_longest_dt():
    machine = MACHINES["general"]
    tube = ensemble(machine, 4 * MOLECULES, TIMES, 1, engine="tape", dt=1 / machine.total_rate)
    assert outcome(tube) == "agree"


@pytest.mark.parametrize("engine", ["event", "tape"])
def test_events_are_the_changes_of_state_up_to_the_last_time(engine):
    # Each molecule only climbs, so its state says how often it has moved.
    tube = ensemble(Cascade.uniform(30, 1.0, 0.0), 3000, [20, 5], 1, engine=engine, start=0)
    assert tube.events == tube.counts[0] @ np.arange(31)
    # Both rates are 2, so the changes are a Poisson process.
    events = ensemble(Cascade.uniform(1, 2.0, 2.0), 10**4, [1, 10], 1, engine=engine).events
    assert abs(events - 2e5) < 5 * 2e5**0.5


def test_the_same_molecules_are_counted_at_every_time():
    counts = ensemble(MACHINES["no RecA"], 50, np.linspace(0, 20, 400), 1, start=0).counts
    assert (np.diff(counts.cumsum(axis=1), axis=0) <= 0).all()


@pytest.mark.parametrize(
    ("machine", "moves"),
    [
        (Cascade.uniform(2, 1.0, 1e-12), 3 + 2),
        (Cascade([1.0, 2.0], [1e-12, 3e-12]), 3 + 3 * 2),
        (Machine({0: {"slow": 1}, 1: {"fast": 0}}, 0, rates={"slow": 1e-12, "fast": 1.0}), 2),
    ],
    ids=["uniform", "by site", "general"],
)
def test_a_rate_of_1e_minus_12_of_the_total_makes_its_share_of_events(machine, moves):
    # In 10¹² s a rate of 10⁻¹² fires once. With the way back, that makes 3 moves or 2.
    events = ensemble(machine, 10**5, [1e12], 1).events
    assert abs(events - moves * 10**5) < 5 * (3 * moves * 10**5) ** 0.5


def test_a_slow_move_competes_fairly_with_one_1e12_times_as_fast():
    # One such move would need 10¹² events, so those at 300,000 sites are counted together.
    sites = 10**5
    cascade = Cascade.uniform(4 * sites, 1.0, 1e-12)
    tube = ensemble(cascade, 2 * 10**5, [1000], 1, start=3 * sites)
    fallen = tube.counts[0, : 3 * sites].sum()
    assert likely(fallen, tube.molecules, -np.expm1(-3 * sites * 1e-12 * 1000))


def test_perfect_samples_of_a_long_strand_have_the_exact_tail():
    cascade = Cascade.uniform(5000, 1.0, 1e-3)
    counts = ensemble(cascade, 5000, [0], 1, engine="perfect").counts[0]
    assert all(likely(counts[n:].sum(), 5000, tail(cascade)[n]) for n in (5, 20, 40, 80, 200))


def test_a_start_distribution_is_drawn_for_each_molecule():
    machine = MACHINES["general"]
    tube = ensemble(machine, MOLECULES, TIMES, 1, start={"a": 0.25, "d": 0.75})
    assert outcome(tube, [0.25, 0, 0, 0.75]) == "agree"
    assert np.allclose(transient(machine, [0], tube.start), [[0.25, 0, 0, 0.75]])


@pytest.mark.parametrize(
    "moves",
    [
        {"even": {"a": "odd"}, "odd": {"a": "even"}},
        {"fork": {"a": "even", "b": "odd"}},
        {"even": {"a": "odd", "b": 1}, 0: {"a": "odd", "b": "odd"}, "odd": {"a": 0, "b": "even"}}
        | {1: {"a": "even", "b": "even"}},
    ],
    ids=["a permutation", "two ends", "a period of two"],
)
def test_states_that_never_merge_are_named(moves):
    with pytest.raises(RecatapeError, match="'even' and 'odd' never merge"):
        ensemble(Machine(moves, next(iter(moves))), 10, [0], engine="perfect")


def test_a_sample_past_its_budget_is_refused_rather_than_dropped():
    rates = {"flip": 1.0, "reset": 1e-4}
    machine = Machine({0: {"flip": 1}, 1: {"flip": 0, "reset": 0}}, 0, rates=rates)
    with pytest.raises(LimitError, match="more than 20,000 squares"):
        ensemble(machine, 200, [0], 1, engine="perfect", budget=20_000)
    assert likely(ensemble(machine, 200, [0], 1, engine="perfect").counts[0, 0], 200, 0.5)
