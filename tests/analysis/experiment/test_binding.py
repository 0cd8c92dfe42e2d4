import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.stats import norm

from recatape.analysis.exact import steady_state, transient
from recatape.analysis.experiment import Defect, discriminate, mutation_map, time_course, titrate
from recatape.automaton import Cascade, Probe

TAC, LONG = Cascade.from_sequence("(TAC)13"), Cascade.from_sequence("(TAC)26")
BEYOND = {"nucleus": 2, "dna": "10nM", "depletion": True}


def test_one_site_with_depletion_is_the_quadratic_binding_curve():
    total, dna, k_d = np.geomspace(1e-3, 1e3, 13), 20, 6.875
    whole = total + dna + k_d
    bound = 2 * total / (whole + np.sqrt(whole**2 - 4 * total * dna))
    curve = titrate(Cascade.from_sequence("TAC"), total, dna=dna, depletion=True)
    assert 1 - curve.signal == pytest.approx(bound, rel=1e-9)
    assert curve.midpoint_uM == pytest.approx(k_d + dna / 2)


@pytest.mark.parametrize(("nucleus", "dna"), [(1, 0.01), (5, 0.01), (12, 100), (0.3, 1)])
def test_free_and_bound_reca_add_up_to_the_total(nucleus, dna):
    total = np.geomspace(1e-4, 1e4, 9)
    curve = titrate(TAC, total, nucleus=nucleus, dna=dna, depletion=True)
    states = np.array(
        [steady_state(TAC.at(0.1 * (r / 0.1) ** nucleus)) for r in curve.free_reca_uM]
    )
    assert curve.free_reca_uM + dna * states @ np.arange(13, -1, -1) == pytest.approx(total)
    assert curve.signal == pytest.approx(Probe().signal(states))


def test_a_time_course_with_a_nucleus_is_the_papers_at_the_effective_concentration():
    expected = Probe().signal(transient(TAC.at(0.8), [10, 60]))
    assert time_course(TAC.at(0.2), [10, 60], nucleus=3).signal == pytest.approx(expected)


def test_a_depleted_time_course_solves_eq_1_with_the_reca_that_is_left():
    def change(_, p):
        k_plus = 0.0064 * (0.2 - 0.01 * p @ np.arange(13, -1, -1)) ** 2 / 0.1
        rates = k_plus * np.tri(14, k=-1) + 0.044 * np.eye(14, k=1)
        return p @ rates - p * rates.sum(axis=1)

    times = [0, 5, 60, 2000]
    states = solve_ivp(change, (0, 2000), np.eye(14)[-1], t_eval=times, rtol=1e-9, atol=1e-12).y.T
    course = time_course(TAC.at(0.2), times, **BEYOND)
    assert course.signal == pytest.approx(Probe().signal(states), rel=1e-6)
    assert course.steady_signal == pytest.approx(course.signal[-1])


@pytest.mark.parametrize("options", [{}, BEYOND])
def test_the_recommended_concentration_has_the_greatest_difference(options):
    reca = np.geomspace(0.01, 1, 2001)
    a, b = (titrate(each, reca, **options).anisotropy for each in (TAC, LONG))
    best = discriminate(TAC, LONG, 0.1, noise=0.08, readings=4, **options).recommendation
    assert best.reca_uM == pytest.approx(reca[np.abs(b - a).argmax()], rel=3e-3)
    assert best.delta_anisotropy == pytest.approx(max(b - a, key=abs), rel=1e-5)
    assert best.standard_error == pytest.approx(np.hypot(0.04, 0.04))

    def mistaken(readings):
        return norm.sf(abs(best.delta_anisotropy) / 2, scale=0.08 / np.sqrt(readings))

    assert best.mistake_probability == pytest.approx(mistaken(4))
    assert mistaken(best.readings_needed) <= 0.01 < mistaken(best.readings_needed - 1)


def test_strands_that_are_alike_get_no_recommendation():
    assert discriminate(TAC, TAC, 0.1).recommendation is None


def test_each_mutant_of_a_map_depletes_the_reca_for_itself():
    defect = Defect(k_plus=0.1)
    plain, mutant = (titrate(each, 0.1, **BEYOND).signal for each in (TAC, defect.apply(TAC, 3)))
    found = mutation_map(TAC, defect, 0.1, **BEYOND)
    assert found.delta_signal[:, 3] == pytest.approx(mutant - plain)


def test_dna_alone_changes_nothing_but_says_what_it_would_bind():
    curve = titrate(TAC, 0.1, dna="10nM")
    assert curve.signal == pytest.approx([0.473362031602732])
    assert "--depletion" in curve.notes[-1]
