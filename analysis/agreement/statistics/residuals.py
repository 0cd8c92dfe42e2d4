"""Random outcomes as the independent uniform numbers that they are under the model.

The method is Rosenblatt's transform, randomised for discrete and censored outcomes. If X has the
distribution function F, given all before it, then a number drawn evenly between F(X−) and F(X) is
uniform on [0, 1] and independent of all before it. Any fault in a simulator is a departure of these
residuals from independent uniform numbers, so tests of random number generators apply to them.

References:
    Brockwell (2007), "Universal residuals: a multivariate transformation", Statistics &
    Probability Letters 77, 1473–1478.
"""

from __future__ import annotations

import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from recatape.analysis.agreement.pvalues import bin_starts
from recatape.analysis.exact.arguments import Floats

_MOST_GROUPS = 256  # More would leave each too few rows to test, and cost more of alpha.


class Variable(NamedTuple):
    """A series of outcomes X, each as the interval from F(X−) to F(X).

    A censored outcome, such as a dwell that the record cuts short, spans all that it could be.
    """

    name: str
    low: Floats
    high: Floats
    is_time: bool = False

    @classmethod
    def of_waits(cls, name: str, least: Floats, most: Floats) -> Variable:
        """Return exponential waits, each known to lie between two multiples of its mean."""
        return cls(name, -np.expm1(-least), -np.expm1(-most), is_time=True)


class Groups(NamedTuple):
    """The group of each row, and what describes a group, as in "in Q3"."""

    labels: NDArray[Any]
    describe: Callable[[int], str]

    @classmethod
    def binned(cls, labels: NDArray[Any], name: Callable[[int], str], preposition: str) -> Groups:
        """Return groups of equal labels, with rare neighbours merged if there are many."""
        sizes = np.bincount(labels, minlength=1)
        used = np.flatnonzero(sizes)
        starts = bin_starts(sizes[used].astype(float), _MOST_GROUPS)
        firsts, lasts = used[starts], used[np.append(starts, len(used))[1:] - 1]

        def describe(group: int) -> str:
            ends = dict.fromkeys(name(int(end[group])) for end in (firsts, lasts))
            return f"{preposition} {'–'.join(ends)}"

        group_of_label = np.searchsorted(firsts, np.arange(len(sizes)), "right") - 1
        return cls(group_of_label[labels], describe)


def step_hazard(probability: Floats) -> Floats:
    """Return the cumulative hazard −ln(1 − p) of one step with an event's probability p."""
    return -np.log1p(-np.minimum(probability, 1 - 2.0**-53))


def rng_seeded_by(values: NDArray[Any]) -> np.random.Generator:
    """Return a generator that is the same for the same data, so that a verdict repeats."""
    return np.random.default_rng([len(values), zlib.crc32(values.tobytes())])


@dataclass(frozen=True, eq=False)
class Residuals:
    """Rows of outcomes in the order in which they were drawn.

    Attributes:
        unit: What a row is, such as "jump".
        variables: The outcomes. Each one's F is conditional on all earlier rows and variables.
        states: The state in which each row was drawn, for the test state by state.
        covariates: Other groupings of the rows, on which the first variable must not depend.
        place: Names a row in the user's terms, if its number does not.
        order: The number of `components`. The first third of them are tested at every lag.
    """

    unit: str
    variables: tuple[Variable, ...]
    states: Groups | None = None
    covariates: tuple[Groups, ...] = ()
    place: Callable[[int], str] | None = None
    order: int = 6

    def __len__(self) -> int:
        return len(self.variables[0].low)

    def where(self, row: int) -> str:
        """Return the name of a row."""
        return self.place(row) if self.place else f"{self.unit} {row + 1:,}"

    @cached_property
    def uniforms(self) -> Floats:
        """The residuals u, by variable and row."""
        first, *others = self.variables
        rng = rng_seeded_by(sum(each.high for each in others) + first.low)
        drawn = [v.low + (v.high - v.low) * rng.random(len(self)) for v in self.variables]
        return np.clip(drawn, 0.0, 1 - 2.0**-53)

    @cached_property
    def components(self) -> NDArray[np.float32]:
        """The orthonormal functions −√2·cos(kπu), by variable, k = 1…`order` and row.

        They have the mean 0 and the variance 1, and their sums have lighter tails than the normal
        distribution. The first measures location, and the second concentration in the middle.
        """
        frequencies = np.arange(1, self.order + 1, dtype=np.float32)[:, None] * np.float32(np.pi)
        angles = self.uniforms.astype(np.float32)[:, None] * frequencies
        return np.multiply(np.cos(angles, out=angles), np.float32(-(2**0.5)), out=angles)

    @cached_property
    def centred(self) -> NDArray[np.float32]:
        """The first two `components`, standardised so that a wrong F is not seen as dependence."""
        first_two = self.components[:, :2]
        centred = first_two - first_two.mean(axis=-1, keepdims=True)
        variance = np.einsum("vkr,vkr->vk", centred, centred)[..., None] / np.float32(len(self))
        return np.divide(centred, np.sqrt(np.maximum(variance, 1)), out=centred)

    @cached_property
    def spectra(self) -> tuple[NDArray[Any], int]:
        """The Fourier transforms of `centred` by variable and component, and the padded length."""
        length = fft.next_fast_len(2 * len(self), real=True)
        return fft.rfft(self.centred[:, : self.order // 3], length), length
