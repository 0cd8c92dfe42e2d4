import numpy as np
import pytest
from scipy import linalg, stats

from recatape.analysis.exact.frame_matrices import expm_adjoint, frame_matrices


@pytest.mark.parametrize("steps", [1, 7, 14, 30, 62])
@pytest.mark.parametrize("span", [0.01, 1.0, 500.0])
def test_the_chance_of_many_jumps_in_a_short_frame_keeps_its_digits(steps, span):
    climbs = frame_matrices(np.diag(np.full(steps, 0.044), 1), np.array([span]))[0, 0, :-1]
    expected = stats.poisson.pmf(np.arange(steps), 0.044 * span)
    assert climbs == pytest.approx(expected, rel=1e-12, abs=0)


def test_the_exponential_is_that_of_scipy():
    flows = np.array([[0, 2.0, 0.2], [3.0, 0, 0.9], [0, 0.5, 0]])
    expected = linalg.expm(1.5 * (flows - np.diag(flows.sum(axis=1))))
    assert frame_matrices(flows, np.array([1.5]))[0] == pytest.approx(expected, rel=1e-12)


def test_the_derivative_is_that_of_scipy():
    flows, slopes = np.random.default_rng(1).random((2, 5, 5))
    np.fill_diagonal(flows, 0)
    generator = flows - np.diag(flows.sum(axis=1))
    expected = 3 * linalg.expm_frechet(3 * generator.T, slopes, compute_expm=False)
    assert expm_adjoint(flows, np.array([3.0]), slopes[None]) == pytest.approx(expected)
