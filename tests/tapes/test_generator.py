import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from recatape.automaton import Cascade, Machine, RecatapeError
from recatape.tapes import random_tape
from recatape.tapes.sampling import alias_table, philox_key

ALPHA = 1e-6


def block(key, counter):
    """Philox4x32-10 as its paper states it, on Python's integers."""
    c = [counter >> 32 * i & 0xFFFFFFFF for i in range(4)]
    k = [key & 0xFFFFFFFF, key >> 32 & 0xFFFFFFFF]
    for _ in range(10):
        high0, low0 = divmod(0xD2511F53 * c[0], 2**32)
        high1, low1 = divmod(0xCD9E8D57 * c[2], 2**32)
        c = [high1 ^ c[1] ^ k[0], low1, high0 ^ c[3] ^ k[1], low0]
        k = [(k[0] + 0x9E3779B9) % 2**32, (k[1] + 0xBB67AE85) % 2**32]
    return sum(word << 32 * i for i, word in enumerate(c))


def shares_and_aliases(table):
    cells, fine = (array.tolist() for array in table)
    size = len(cells)
    return [
        (cell // size * 2**31 + low, cell % size) for cell, low in zip(cells, fine, strict=True)
    ]


def probabilities(cascade):
    return np.append(cascade.float_rates * (0.5 / cascade.total_rate), 0.5)


@pytest.mark.parametrize(("sites", "width"), [(26, 16), (63, 16), (20_000, 32)])
def test_every_square_is_the_alias_method_on_all_63_bits(sites, width):
    cascade = Cascade(np.random.default_rng(1).random(sites), 0.01)
    table = shares_and_aliases(alias_table(probabilities(cascade)))
    key, size, first, expected = philox_key(5), len(table), 10**14 + 3, []
    for square in range(first, first + 10_000):
        number, place = divmod(square, 128 // width)
        top, cell = divmod(block(key, number) >> width * place & 2**width - 1, size)
        more = block(key, 2**56 + square)
        point = (top << 32 - width | more >> 96 + width) << 31 | more >> 33 & 2**31 - 1
        share, alias = table[cell]
        expected.append(cell if point < share else alias)
    tape = random_tape(cascade, 10**15, 5)
    assert np.asarray(tape[first : first + 10_000]).tolist() == expected


@given(
    st.lists(st.just(0.0) | st.floats(1e-12, 1e-9) | st.floats(1e-3, 1.0), min_size=1, max_size=70)
)
def test_the_table_holds_each_probability_however_small(weights):
    weights = [*weights, 1.0]
    table = shares_and_aliases(alias_table(np.array(weights)))
    units = [0] * len(table)
    for cell, (share, alias) in enumerate(table):
        units[cell] += share
        units[alias] += 2**63 // len(table) - share
    total = sum(map(Fraction, weights))
    assert not any(units[len(weights) :])
    for weight, count in zip(weights, units, strict=False):
        exact = Fraction(weight) / total * 2**63
        assert abs(count - exact) <= (1 + exact / 10**13 if weight else 0)


def test_symbols_with_a_rate_of_1e_minus_12_of_the_total_appear_as_often_as_they_should():
    # One such symbol would need 10¹² squares, so two million of them are counted together.
    sites, squares = 2**20 - 1, 5 * 10**7
    k_minus = np.full(sites, 1e-12)
    k_minus[0] = 1.0
    cascade = Cascade(k_minus, 1e-12)
    tape = random_tape(cascade, squares, 1, dt=1 / cascade.total_rate)
    rare = sum(np.count_nonzero(codes) for codes in tape.chunks())
    assert stats.binomtest(rare, squares, 1 - 1 / cascade.total_rate).pvalue > ALPHA


@pytest.mark.parametrize("sites", [1, 26, 300])
def test_symbols_have_their_probabilities_and_neighbours_are_independent(sites):
    cascade = Cascade(np.linspace(1, 3, sites), np.linspace(0.5, 0.1, sites))
    codes, p = np.asarray(random_tape(cascade, 4 * 10**6, 2)), probabilities(cascade)
    assert stats.chisquare(np.bincount(codes), p * len(codes)).pvalue > ALPHA
    kinds = codes // sites
    pairs = np.bincount(3 * kinds[::2] + kinds[1::2]).reshape(3, 3)
    assert stats.chi2_contingency(pairs).pvalue > ALPHA


def test_a_symbol_without_a_rate_never_appears():
    cascade = Cascade([1.0, 0.0, 2.0], [0.0, 1.0, 0.0])
    assert set(np.asarray(random_tape(cascade, 10**6, 1, dt=0.25))) == {0, 2, 4}
    assert set(random_tape(Cascade.uniform(3, 0.0, 0.0), 1000)) == {"x"}
    assert set(random_tape(Machine({"a": {}}, "a"), 1000)) == {"x"}


@given(st.sampled_from([3, 200]), st.integers(0, 5000), st.integers(0, 5000), st.integers(50, 5000))
def test_slices_chunks_and_longer_tapes_give_the_same_squares(sites, low, high, size):
    cascade = Cascade.uniform(sites)
    tape = random_tape(cascade, 5000, 7)
    whole = np.asarray(tape)
    assert np.array_equal(random_tape(cascade, 10**12, 7)[low:high], whole[low:high])
    assert np.array_equal(np.concatenate(list(tape.chunks(size))), whole)


def test_threads_give_the_same_squares():
    one, three = (random_tape(Cascade.uniform(13), 10**7 + 1, 3, threads=n)[5:] for n in (1, 3))
    assert one == three


def test_a_seed_is_reported_repeats_and_differs_from_the_next():
    cascade = Cascade.uniform(5)
    tape = random_tape(cascade, 200)
    assert tape == random_tape(cascade, 200, tape.seed) == pickle.loads(pickle.dumps(tape))
    assert tape != random_tape(cascade, 200, tape.seed + 1)
    assert random_tape(cascade, 200, 1) != random_tape(cascade, 200, 2**64 + 1)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"dt": 100}, "sum of all rates"),
        ({"threads": 0}, "threads is 0"),
        ({"seed": -1}, "seed is -1"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(RecatapeError, match=words):
        random_tape(Cascade.uniform(5), 10, **options)
