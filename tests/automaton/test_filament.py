from fractions import Fraction

import pytest

from recatape.analysis.exact import steady_state
from recatape.automaton import Cascade, LimitError
from recatape.automaton.filament import two_ended


@pytest.mark.parametrize("sites", [1, 2, 6])
def test_the_moves_are_those_of_a_set_of_covered_sites(sites):
    def name(covered):
        return f"{min(covered)}:{max(covered) + 1}" if covered else "naked"

    filament = two_ended(sites)
    spans = [set(), *(set(range(a, b)) for b in range(sites + 1) for a in range(b))]
    assert sorted(filament.states) == sorted(map(name, spans))
    for span in spans:
        low, high = min(span, default=sites), max(span, default=sites - 1)
        after = {"d": span - {low}, "c": span - {high}, "g": span | {high + 1} - {sites}}
        for m in range(sites):
            after[f"e{m}"] = span | set(range(m, sites)) if high == sites - 1 else span
        for symbol, covered in after.items():
            assert filament.step(name(span), symbol) == name(covered)


def test_without_loss_at_the_3_prime_end_it_is_the_cascade():
    filament = two_ended(7, k_minus=Fraction(3), k_plus=1, k_back=0, k_grow=5)
    cascade = Cascade.uniform(7, Fraction(3), 1)
    assert steady_state(filament)[-8:].tolist() == steady_state(cascade).tolist()


def test_too_many_sites_are_refused_before_the_work():
    with pytest.raises(LimitError, match="fewer sites"):
        two_ended(10**6)
