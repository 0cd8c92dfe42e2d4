from fractions import Fraction

import numpy as np
import pytest
import sympy

from recatape.analysis.exact import steady_state, trees
from recatape.analysis.symbolic import derive, kinetics, symbolic_cascade, symbolic_machine
from recatape.automaton import Machine, RecatapeError, gallery

ENZYME = symbolic_machine(gallery.michaelis_menten())
LAMDA = sympy.Symbol("lamda")


def same(found, expected):
    return sympy.cancel(sympy.sympify(found) - sympy.sympify(expected)) == 0


def test_one_command_gives_the_velocity_of_michaelis_and_menten(cli):
    found = cli("derive", "--machine", "michaelis-menten", "--extended", "--target", "ES", "--json")
    facts = found.json
    assert same(facts["flux"]["cat"], "k_cat*k_on/(k_on + k_off + k_cat)")
    assert same(facts["relaxation_polynomial"], "lamda - k_on - k_off - k_cat")
    assert (facts["mean_passage"], facts["holds"]) == ("1/k_on", True)


def test_one_command_gives_the_error_ratio_of_hopfield(cli):
    facts = cli("derive", "--machine", "hopfield", "--ratio", "wrong/right", "--json").json
    binding = "k_onW/k_onR*(k_offR + k_drive)/(k_offW + k_drive)"
    assert same(
        facts["flux_ratio"], f"{binding}*k_wrong/k_right*(k_offR + k_right)/(k_offW + k_wrong)"
    )
    assert facts["holds"]


def test_a_ratio_takes_any_spelling_of_a_symbol():
    # With two sites, e1 acts only in Q2, which only d1 enters and which e0 leaves as often.
    assert derive(symbolic_cascade(2), ratio=("d_1", "e_1")).results["flux_ratio"] == 2


def test_the_time_to_the_product_is_the_known_turnover_time():
    a, b, c = sympy.symbols("a b c", positive=True)
    chain = Machine.from_generator(sympy.Matrix([[-a, a, 0], [b, -b - c, c], [0, 0, 0]]))
    found = derive(chain, full=True, target=2)
    assert same(found.results["mean_passage"], 1 / c + (b + c) / (a * c))
    assert same(found.results["relaxation_polynomial"], LAMDA**2 - (a + b + c) * LAMDA + a * c)
    assert set(found.results["flux"].values()) == {0}
    assert found.holds
    assert derive(chain, {1: 0.5, 2: 0.5}, target=0).results["mean_passage"] == sympy.oo
    assert derive(chain, target=0).results["mean_passage"] == 0
    with pytest.raises(RecatapeError, match="is 0"):
        derive(chain, ratio=("0->1", "1->0"))


def test_rates_may_be_numbers_or_any_expressions():
    assert derive(gallery.michaelis_menten(), full=True).results["flux"]["cat"] == Fraction(10, 16)
    energy, lamda = sympy.symbols("E lamda", positive=True)
    rates = {"on": sympy.exp(-energy), "off": 1 - lamda}
    found = derive(Machine({0: {"on": 1}, 1: {"off": 0}}, 0, rates=rates), full=True, target=1)
    assert found.results["mean_passage"] == sympy.exp(energy)
    assert same(
        found.results["relaxation_polynomial"], sympy.Symbol("lamda_") - sum(rates.values())
    )
    assert found.holds


def test_a_cascade_s_passage_to_naked_dna_is_its_climb():
    found = derive(symbolic_cascade(3), 0, full=True, target=3)
    assert same(found.results["mean_passage"], found.results["climb_time"])
    assert same(found.results["flux"]["d2"], found.results["scan_rate"])
    assert found.holds


def test_a_polynomial_that_is_too_long_is_left_out_with_a_note():
    ring = np.roll(np.eye(10), 1, axis=1)
    found = derive(symbolic_machine(Machine.from_generator(ring + ring.T)), full=True)
    assert "relaxation_polynomial" not in found.results
    assert "relaxation polynomial is left out" in found.as_dict()["notes"][-1]
    assert found.holds


@pytest.mark.parametrize(
    ("name", "spoil", "failing"),
    [
        (
            "steady_fluxes",
            lambda flux: flux | {"cat": flux["off"]},
            ["The fluxes", "The ratio of two fluxes"],
        ),
        ("relaxation_coefficients", lambda a: [-a[0]], ["The relaxation polynomial"]),
        (
            "mean_passage",
            lambda mean: mean * (1 + ENZYME.rates[1] / 10**30),
            ["The mean passage time"],
        ),
        ("mean_passage", lambda mean: sympy.oo, ["The mean passage time"]),
    ],
)
def test_each_check_fails_when_its_step_is_broken(monkeypatch, name, spoil, failing):
    true = getattr(kinetics, name)
    monkeypatch.setattr(kinetics, name, lambda *arguments: spoil(true(*arguments)))
    found = derive(ENZYME, full=True, target="ES", ratio=("cat", "on"))
    assert [step.title for step in found.steps if not step.holds] == failing


def test_the_chances_of_several_absorbing_states_are_checked(monkeypatch):
    fork = symbolic_machine(Machine({0: {"k-1": 1, "k2": 2}}, 0))
    found = derive(fork, full=True)
    assert (found.holds, str(found.steady[1])) == (True, "k_0/(k_0 + k_1)")
    assert "0 is “k-1”, 1 is “k2”" in found.steps[3].text
    true = trees._absorption_probabilities
    monkeypatch.setattr(trees, "_absorption_probabilities", lambda *given: true(*given)[::-1])
    assert not derive(fork).holds


def test_a_microtubule_s_lengths_follow_the_exponential_law_of_dogterom_and_leibler():
    grow, shrink, catastrophe, rescue = 1.0, 2.0, 0.004, 0.002
    tubule = gallery.microtubule(
        390, grow=grow, shrink=shrink, catastrophe=catastrophe, rescue=rescue
    )
    lengths = steady_state(tubule)[1:].reshape(-1, 2).sum(axis=1)[:-1]
    decay = -np.diff(np.log(lengths))
    assert decay == pytest.approx(decay[0], rel=1e-9)
    # Their law is for a continuous length. Whole units change it by about catastrophe/grow.
    mean_length = grow * shrink / (shrink * catastrophe - grow * rescue)
    assert 1 / decay[0] == pytest.approx(mean_length, rel=catastrophe / grow)
