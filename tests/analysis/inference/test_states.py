import math

import numpy as np
import pytest
from scipy import linalg, optimize

from recatape.analysis.agreement import compare_trace, estimate_rates
from recatape.analysis.exact import generator
from recatape.analysis.inference import Signal, Trace, infer
from recatape.automaton import Cascade, LimitError, Machine, RateTable, RecatapeError
from recatape.tapes import random_tape, read

CASCADE = Cascade.uniform(5, 0.044, 0.004)
SURE = 1 - 1e-5
DROP = 1.920729  # half the 95 % point of χ² with one degree of freedom


def jumps(machine, seed, squares=20_000, clock="poisson"):
    trace = Trace.from_run(read(machine, random_tape(machine, squares, seed, clock=clock)))
    return Trace(trace.times, trace.states)


def frames(states, frame):
    return Trace(frame * np.arange(len(states)), states)


def holds(estimate, value):
    return estimate.low < value < estimate.high


def test_a_list_of_jumps_has_the_poisson_profile():
    result = infer(Cascade.uniform(3), Trace([0, 4, 6, 7, 10], [3, 1, 1, 2, 2]))
    ends = [
        optimize.brentq(lambda m: m - 1 - math.log(m) - DROP, *at) for at in ((0.01, 1), (1, 9))
    ]
    for name, exposure in (("k_minus", 6), ("k_plus", 21)):
        assert result.estimate(name)[2:] == pytest.approx(np.array([1, *ends]) / exposure, rel=2e-3)
    assert result.kind == "jumps"


def test_two_states_in_frames_have_the_closed_form(film):
    states = film(Cascade([2.0], [1.0]), 5000, 0.3, 1)
    up, down = (np.mean(states[1:][states[:-1] == n] != n) for n in (0, 1))
    total = -math.log(1 - up - down) / 0.3
    expected = [total * up / (up + down), total * down / (up + down)]
    trace = frames(states, 0.3)
    assert [e.value for e in infer(Cascade.uniform(1), trace).rates] == pytest.approx(
        expected, 1e-4
    )
    rates = estimate_rates(Cascade.uniform(1), trace)
    assert [rates["k_minus"].rate, rates["e0"].rate] == pytest.approx(expected, 1e-4)


def test_intervals_of_coarse_frames_end_where_the_profile_drops(film):
    states = film(CASCADE, 400, 40.0, 1)
    result = infer(CASCADE, frames(states, 40.0))

    def log_likelihood(k_minus, k_plus):
        chances = linalg.expm(40 * generator(Cascade.uniform(5, k_minus, k_plus)))
        return np.log(chances[states[:-1], states[1:]]).sum()

    assert result.log_likelihood == pytest.approx(log_likelihood(*(e.value for e in result.rates)))
    for end in result.estimate("k_minus")[3:]:
        best = optimize.minimize_scalar(lambda x, k=end: -log_likelihood(k, math.exp(x)), (-6, -5))
        assert result.log_likelihood + best.fun == pytest.approx(DROP, abs=0.01)


def test_frames_far_longer_than_a_dwell_bound_the_rates_only_from_below():
    states = np.tile([0, 1, 1, 0, 1, 0, 0, 1], 50)  # A state more often changes than stays.
    result = infer(Cascade.uniform(1), frames(states, 10.0))
    assert all(math.isnan(e.value) and e.low > 0.1 and e.high == math.inf for e in result.rates)
    assert "The record sets only a lower bound on κ₋, κ₊." in result.warnings
    with pytest.raises(RecatapeError, match="does not determine"):
        result.machine()


def test_rates_that_made_no_jump_or_had_no_chance_are_told_apart():
    result = infer(Cascade.uniform(3), Trace([0, 4, 6, 10], [3, 1, 2, 2]), by="symbol")
    assert result.estimate("d2")[2:] == pytest.approx((0, 0, DROP / 4), rel=0.01)
    assert result.estimate("d0")[2:] == pytest.approx((math.nan, 0, math.inf), nan_ok=True)
    assert "The record does not determine d0." in result.warnings


def test_each_triplet_gets_its_own_pair_and_a_row_of_the_rate_table():
    table = RateTable({"TAC": (0.04, 0.044), "TAG": (0.02, 0.15)})
    strand = Cascade.from_sequence("(TAC)2(TAG)2(TAC)", "200nM", table)
    trace = jumps(strand, 1)
    result = infer(strand, trace, by="triplet", confidence=SURE)
    for triplet, k_t, k_minus in table.rows:
        assert holds(result.estimate("k_minus", triplet), k_minus)
        assert holds(result.estimate("k_plus", triplet), 0.2 * k_t)
    pair = (result.estimate(name, "TAG").value for name in ("k_plus", "k_minus"))
    assert result.rate_table().rates_of("TAG") == pytest.approx((next(pair) / 0.2, next(pair)))
    assert not result.warnings
    assert "does not fit" in infer(strand, trace).warnings[0]


def test_a_general_machine_gets_a_rate_for_each_symbol(film):
    moves = {"a": {"go": "b", "run": "b"}, "b": {"on": "c", "back": "a"}, "c": {"back": "a"}}
    machine = Machine(moves, "a", rates={"go": 1, "run": 2, "on": 0.7, "back": 0.4})
    states = np.array(machine.states)[film(machine, 3000, 0.5, 1)]
    result = infer(Machine(moves, "a"), frames(states, 0.5), confidence=SURE)
    assert [e.name for e in result.rates] == ["go+run", "on", "back"]
    assert all(map(holds, result.rates, [3, 0.7, 0.4]))
    assert sum(result.machine().rates[:2]) == pytest.approx(result.rates[0].value)


def test_symbols_that_were_only_seen_together_are_not_each_determined():
    machine = Machine({"a": {"p": "b", "q": "b"}, "b": {"r": "a"}, "c": {"p": "a"}}, "a")
    result = infer(machine, Trace(np.arange(201), ["a", "b"] * 100 + ["a"], frame=0))
    for name in "pq":
        assert result.estimate(name).low == 0
        assert result.estimate(name).high == pytest.approx(1.209, abs=0.01)  # of 100 jumps in 100 s


def test_jumps_and_frames_of_two_lengths_are_pooled(film):
    parts = [jumps(CASCADE, 1, 3000), *(frames(film(CASCADE, 500, dt, 2), dt) for dt in (3, 25))]
    result = infer(CASCADE, parts, confidence=SURE)
    assert (result.molecules, len(result.notes)) == (3, 3)
    assert all(map(holds, result.rates, [0.044, 0.004]))
    alone = infer(CASCADE, parts[0], confidence=SURE).rates[0]
    assert result.rates[0].high - result.rates[0].low < alone.high - alone.low


def test_the_grid_of_a_tape_is_not_taken_for_frames():
    trace = jumps(CASCADE, 1, 50_000, "fixed")
    result = infer(CASCADE, trace, confidence=SURE)
    assert (result.kind, result.warnings) == ("jumps", ())
    assert all(map(holds, result.rates, [0.044, 0.004]))


def test_lengths_taken_for_states_get_a_hint(film):
    lengths = 5 - film(CASCADE, 2000, 5.0, 1)
    assert any("--states length" in w for w in infer(CASCADE, frames(lengths, 5.0)).warnings)


def test_an_impossible_jump_is_left_out_and_named():
    result = infer(Cascade.uniform(3), Trace([0, 4, 6, 7, 10], [3, 0, 2, 3, 3]))
    assert (
        "1 impossible jump had to be left out, the first from Q0 to Q2 (row 3)"
        in result.warnings[0]
    )


def test_molecules_with_no_end_row_get_a_warning():
    parts = [jumps(CASCADE, seed, 100) for seed in range(40)]
    cut = [Trace(part.times[:-1], part.states[:-1]) for part in parts]
    assert any("no row for the time" in warning for warning in infer(CASCADE, cut).warnings)
    assert not infer(CASCADE, parts).warnings


@pytest.mark.parametrize(
    ("records", "options", "words"),
    [
        ([], {}, "give a Trace"),
        ([jumps(CASCADE, 1, 900)] * 2, {}, "is a copy of"),
        ([Trace([0], [5]), Signal([0], [1])], {}, "holds states and record 2 a noisy signal"),
        (Trace([0], [5]), {"by": "triplet"}, "give --sequence"),
        (Trace([0], [5]), {"direction": "rising"}, "are for a noisy signal"),
        (Trace([0, 1.3], [5, 4], frame=0.5), {}, "row 2: .* no whole number of frames"),
    ],
)
def test_what_can_not_be_fitted_is_refused(records, options, words):
    with pytest.raises(RecatapeError, match=words):
        infer(CASCADE, records, **options)


@pytest.mark.parametrize("sampled", ["jumps", "even", "uneven"])
def test_estimate_rates_and_infer_give_the_same_intervals(film, sampled):
    states = film(CASCADE, 3000, 1.0, 1)
    looks = np.cumsum(np.random.default_rng(1).integers(4, 10, 400))
    trace = {
        "jumps": jumps(CASCADE, 1, 2000),
        "even": frames(states[::5], 5.0),
        "uneven": Trace(looks, states[looks], frame="uneven"),
    }[sampled]
    rates = estimate_rates(CASCADE, trace)
    for result in (infer(CASCADE, trace), infer(CASCADE, trace, by="symbol")):
        for each in result.rates:
            other = rates[each.name]
            assert (other.value, other.low, other.high) == pytest.approx(each[2:], rel=1e-6)
            assert other.method == result.method == "profile likelihood"


def test_uneven_frames_have_a_matrix_exponential_for_each_gap(film):
    looks = np.cumsum(np.random.default_rng(1).integers(4, 30, 200))
    states = film(CASCADE, looks[-1] + 1, 1.0, 1)[looks]
    result = infer(CASCADE, Trace(looks, states, frame="uneven"))
    matrices = linalg.expm(np.diff(looks)[:, None, None] * generator(result.machine()))
    expected = np.log(matrices[range(199), states[:-1], states[1:]]).sum()
    assert (result.kind, result.log_likelihood) == ("frames", pytest.approx(expected))


@pytest.mark.parametrize(("sites", "words"), [(60, "Poisson approx"), (402, "no allowance")])
def test_rates_from_frames_of_a_large_machine_name_their_shortcut(sites, words):
    states = np.repeat([0, 1, 2, 4, 5, 6, 7, 8], 5)
    rate = estimate_rates(Cascade.uniform(sites), frames(states, 2.0), skip_impossible=True)["d1"]
    assert words in rate.method
    assert holds(rate, 1 / 10)


@pytest.mark.parametrize("frame", [2.0, "uneven"])
@pytest.mark.parametrize("job", [estimate_rates, compare_trace, infer])
def test_stated_frames_of_too_large_a_machine_are_refused_by_every_job(job, frame):
    with pytest.raises(LimitError, match=r"402 states .* limit of 401"):
        job(Cascade.uniform(401), Trace([0, 2, 6, 8], [0, 0, 1, 2], frame=frame))
