from fractions import Fraction

import pytest
import sympy

from recatape.analysis.symbolic import any_length, derive, derive_any_length
from recatape.automaton import Cascade


def test_the_formulas_in_n_give_the_results_of_one_length():
    rates = Fraction(3, 2), Fraction(1, 5)
    found, five = (
        derive_any_length(*rates, full=True),
        derive(Cascade.uniform(5, *rates), full=True),
    )

    def at(formula, n):
        return sympy.expand_func(formula.subs("n", n).doit())

    assert found.holds
    for name in ("tail_n", "tail_product"):
        assert tuple(at(found.results[name], n) for n in range(6)) == five.results["tail"]
    assert tuple(at(found.steady[n == 5], n) for n in range(6)) == five.steady
    assert at(found.results["scan_rate_n"], 5) == five.results["scan_rate"]
    climbs = (at(found.results["climb_time_n"], n) for n in range(5))
    assert sum(climbs) == five.results["climb_time"]


def test_the_product_holds_for_rates_that_differ_by_site():
    found = derive_any_length(per_site=True, full=True)
    product = found.results["tail_product"].subs("n", 2).doit()
    product = product.replace(sympy.Function("k_minus"), lambda site: 1 + site)
    product = product.replace(sympy.Function("k_plus"), lambda site: 3 + site)
    assert (found.holds, product.doit()) == (True, sympy.Rational(1, 1 + 3) * 2 / (2 + 3 + 4))


@pytest.mark.parametrize("method", ["vacant", "decay"])
def test_a_wrong_equation_fails_its_check(monkeypatch, method):
    right = getattr(any_length._Strand, method)
    monkeypatch.setattr(any_length._Strand, method, lambda self, n: 2 * right(self, n))
    assert not derive_any_length().holds
