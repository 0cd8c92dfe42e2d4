import numpy as np
import pytest
import sympy

from recatape.analysis.agreement import compare_ensemble
from recatape.automaton import Cascade, LimitError, Machine, Probe, RecatapeError
from recatape.tapes import ensemble, ensemble_mixture, ensemble_sweep

SHORT, LONG = (Cascade.from_sequence(f"(TAC){sites}") for sites in (13, 26))
BINDER = Machine({"free": {"on": "bound"}, "bound": {"off": "free"}}, "free")
# S in the steady state at 100 nM, from the product formula in exact arithmetic.
S_SHORT, S_LONG = 0.473362031602732, 0.0308283032941965


def test_times_may_come_in_any_order_and_do_not_change_the_molecules():
    tube = ensemble(SHORT, 500, [60, 0, 600, 60], 1)
    assert tube.times.tolist() == [60, 0, 600, 60]
    assert np.array_equal(
        tube.counts[[1, 0, 2, 3]], ensemble(SHORT, 500, [0, 60, 600, 60], 1).counts
    )
    assert np.array_equal(tube.counts[0], ensemble(SHORT, 500, 60, 1).counts[0])


def test_a_drawn_seed_repeats_the_tube_and_the_result_is_read_only():
    tube = ensemble(SHORT, 1000, [100])
    assert np.array_equal(tube.counts, ensemble(SHORT, 1000, [100], tube.seed).counts)
    assert not np.array_equal(tube.counts, ensemble(SHORT, 1000, [100], tube.seed + 1).counts)
    with pytest.raises(ValueError, match="read-only"):
        tube.counts[0, 0] = 1


def test_the_anisotropy_is_the_exact_one_within_its_error():
    tube, probe = ensemble(SHORT, 10**5, [0], 1, engine="perfect"), Probe(a0=0.1, am=0.3)
    assert abs(tube.anisotropy(probe) - (0.3 - 0.2 * S_SHORT)) < 5 * tube.anisotropy_error(probe)
    assert tube.anisotropy_error(probe) < 0.2 * 0.5 / 10**2.5


def test_errors_are_the_scatter_of_repeated_tubes():
    tubes = [ensemble_mixture([SHORT, LONG], 200, [300], seed, threads=1) for seed in range(400)]
    for each in (tubes, [tube.parts[0] for tube in tubes]):
        for values, errors in [
            ([t.signal()[0] for t in each], [t.signal_error()[0] for t in each]),
            ([t.occupancy[0, 13] for t in each], [t.occupancy_error[0, 13] for t in each]),
        ]:
            assert np.std(values) == pytest.approx(np.mean(errors), rel=5 / 800**0.5)


def test_a_mixtures_signal_is_the_mean_of_its_parts_by_their_shares():
    tube = ensemble_mixture([SHORT, LONG], 10**5, [0], 1, shares=[0.2, 0.6], engine="perfect")
    assert abs(tube.signal() - (S_SHORT + 3 * S_LONG) / 4) < 5 * tube.signal_error()
    assert tube.counts.shape == (1, 27)
    assert tube.counts.sum() == tube.molecules == 10**5


def test_molecules_are_dealt_out_by_largest_remainders():
    tube = ensemble_mixture([SHORT] * 4, 10, [50], 1, shares=[0.26, 0.37, 0, 0.37])
    assert [part.molecules for part in tube.parts] == [2, 4, 0, 4]
    assert np.isfinite(tube.signal_error()).all()


@pytest.mark.parametrize("engine", ["event", "tape", "perfect"])
def test_parts_and_tubes_take_streams_that_follow_one_another_and_never_overlap(engine):
    whole = ensemble(SHORT, 1200, [200], 1, engine=engine)
    sweep = ensemble_sweep([SHORT, SHORT], ["100nM", 0.1, "0.1uM"], 400, [200], 1, engine=engine)
    assert np.array_equal(sweep.counts.sum(axis=0), whole.counts)
    assert sweep.events == whole.events
    assert len({part.counts.tobytes() for tube in sweep.tubes for part in tube.parts}) == 6


def test_each_tube_of_a_sweep_follows_the_master_equation_at_its_concentration():
    sweep = ensemble_sweep(SHORT, [0, "30nM", 1.0], 10**4, [20, 200], 1)
    assert sweep.reca_uM.tolist() == [0, 0.03, 1]
    for reca, counts in zip(sweep.reca_uM, sweep.counts, strict=True):
        cascade = Cascade.uniform(13, 0.044, 0.0064 * reca)
        assert compare_ensemble(cascade, counts, [20, 200], alpha=1e-6).outcome == "agree"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"molecules": 0}, "molecules is 0"),
        ({"molecules": 2.5}, "molecules is 2.5"),
        ({"times": []}, "times is empty"),
        ({"times": [1, -2]}, r"times\[1\] is -2"),
        ({"times": [np.inf]}, r"times\[0\] is inf"),
        ({"times": "10"}, r"times\[0\] is '10'"),
        ({"times": [[1, 2]]}, r"times\[0\]"),
        ({"engine": "exact"}, "event, tape or perfect"),
        ({"clock": "wall", "engine": "tape"}, "'fixed' or 'poisson'"),
        ({"dt": 0.1}, "or use the tape engine"),
        ({"dt": 10, "engine": "tape"}, "sum of all rates"),
        ({"budget": 10}, "or use the perfect engine"),
        ({"start": 14}, "not a state"),
        ({"start": [0.5, 0.5]}, "14 that sum to 1"),
        ({"start": {0: 0.5, 1: 0.5}, "engine": "perfect"}, "takes no mixture of states"),
        ({"threads": 0}, "threads is 0"),
        ({"executor": "local"}, "get_executor"),
        ({"machine": "(TAC)13"}, "not a finite machine"),
        ({"machine": Cascade.uniform(2, sympy.Symbol("k"))}, "symbolic"),
        ({"machine": Cascade.uniform(2, 1e308)}, "overflows"),
    ],
)
def test_bad_arguments_are_refused(options, words):
    with pytest.raises(RecatapeError, match=words):
        ensemble(**{"machine": SHORT, "molecules": 10, "times": [1]} | options)


@pytest.mark.parametrize(
    "options",
    [
        {"molecules": 10**13},
        {"times": [1e300]},
        {"times": [1e300], "engine": "tape", "dt": 1e-300},
        {"machine": Cascade.uniform(10**6), "times": range(1000)},
    ],
)
def test_oversize_requests_are_refused(options):
    with pytest.raises(LimitError):
        ensemble(**{"machine": SHORT, "molecules": 10, "times": [1]} | options)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ensemble_mixture([], 10, [1]), "one or more cascades"),
        (lambda: ensemble_mixture([BINDER], 10, [1]), "one or more cascades"),
        (lambda: ensemble_mixture({SHORT: 3, LONG: 1}, 10, [1]), "amounts in `shares`"),
        (lambda: ensemble_mixture([SHORT], 10, [1], shares=[1, 2]), "2 shares for 1"),
        (lambda: ensemble_mixture([SHORT], 10, [1], shares=[0]), "every share is 0"),
        (lambda: ensemble_sweep(SHORT, [], 10, [1]), "reca is empty"),
        (lambda: ensemble_sweep(Cascade.uniform(3), [1], 10, [1]), "not tied to a RecA"),
        (lambda: ensemble(BINDER, 10, [1]).anisotropy(), "has no anisotropy"),
    ],
)
def test_what_makes_no_mixture_sweep_or_anisotropy_is_refused(call, words):
    with pytest.raises(RecatapeError, match=words):
        call()
