"""Checks, and the one verdict that they add up to."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from recatape.analysis.agreement.evidence import LARGE, Floats, count_p_values, least_of
from recatape.support.checks import real_number
from recatape.support.errors import RecatapeError, quoted

__all__ = ["Check", "Verdict"]

Outcome: TypeAlias = Literal["agree", "disagree", "inconclusive"]


@dataclass(frozen=True)
class Check:
    """One proof or test.

    Attributes:
        name: What was checked.
        outcome: `agree`, `disagree`, `inconclusive`, or `skipped` for a machine too large for it.
        p_value: That of this test alone, or `None` if the check is not statistical.
        detail: What was found: where the largest departure is, and how large.
        level: `proof`, `enumeration` or `statistics`.
    """

    name: str
    outcome: Outcome | Literal["skipped"]
    p_value: float | None
    detail: str
    level: Literal["proof", "enumeration", "statistics"] = "statistics"

    def as_dict(self) -> dict[str, Any]:
        """Return the fields, ready for JSON."""
        return asdict(self)


@dataclass(frozen=True)
class Verdict:
    """The outcome of several checks together. It is true only if that is `agree`.

    Attributes:
        outcome: `agree`, `disagree`, or `inconclusive` if there was too little to tell.
        p_value: That of all the checks together; 0 if an exact one failed.
        alpha: The most often that correct input gets `disagree`.
        reason: The outcome's cause, in one sentence.
        checks: The checks behind it.
        seed: The seed that repeats it, if random tapes were drawn for it.
    """

    outcome: Outcome
    p_value: float
    alpha: float
    reason: str
    checks: tuple[Check, ...]
    seed: int | None = None

    def __bool__(self) -> bool:
        return self.outcome == "agree"

    def __str__(self) -> str:
        return f"{self.outcome}: {self.reason}"

    def as_dict(self) -> dict[str, Any]:
        """Return the fields, ready for JSON, with the outcome under the key `verdict`."""
        fields = asdict(self)
        return {"verdict": fields.pop("outcome"), **fields, "checks": list(fields["checks"])}


class Finding(NamedTuple):
    """A statistical test before it is judged. It is `thin` if it had next to nothing to go on."""

    name: str
    p_value: float
    detail: str
    thin: bool = False


class Reach(NamedTuple):
    """Whether there was enough to tell, and a clause that says what could have been seen."""

    enough: bool
    clause: str


def checked_alpha(alpha: float) -> float:
    """Return `alpha`, if it can be a false-alarm rate."""
    number = real_number(alpha, "alpha", positive=True)
    if not 1e-100 <= number < 1:
        raise RecatapeError(
            f"alpha is {quoted(alpha)}; it must lie between 1e-100 and 1, such as 0.001"
        )
    return number


def amount(number: float) -> str:
    """Return an expected count with as many digits as it deserves."""
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def percent(share: float, sign: str = "") -> str:
    """Return a share as a percentage, to two digits."""
    if not math.isfinite(share):
        return "∞ %"
    text = f"{100 * share:{sign},.0f}" if abs(share) >= 0.1 else f"{100 * share:{sign}.2g}"
    return text.replace("-", "−") + " %"


def count_finding(
    name: str,
    seen: ArrayLike,
    due: ArrayLike,
    place: Callable[[int], str] | None = None,
    p_values: Floats | None = None,
) -> Finding:
    """Return the finding of several counts, which names the one that departs most."""
    m, a = np.atleast_1d(np.asarray(seen, float), np.asarray(due, float))
    p_values = count_p_values(m, a) if p_values is None else p_values
    worst = int(np.lexsort((-np.abs(m - a) / np.sqrt(a + 1), p_values))[0])
    detail = f"{place(worst)}: " if place else ""
    detail += f"{m[worst]:,.0f} seen, {amount(a[worst])} expected"
    if a[worst] >= 1:
        detail += f" ({percent(m[worst] / a[worst] - 1, '+')})"
    if len(m) > 1:
        detail += f", the furthest of {len(m):,}"
    return Finding(name, least_of(float(p_values[worst]), len(m)), detail, bool(a.sum() < LARGE))


def judge(
    findings: Sequence[Finding],
    alpha: float,
    reach: Reach,
    exact: Sequence[Check] = (),
    seed: int | None = None,
) -> Verdict:
    """Return the verdict of `findings`, which share `alpha` equally, and of `exact` checks."""
    joint = [least_of(finding.p_value, len(findings)) for finding in findings]
    checks = list(exact)
    for finding, p_value in zip(findings, joint, strict=True):
        passed: Outcome = "agree" if reach.enough and not finding.thin else "inconclusive"
        outcome: Outcome = "disagree" if p_value <= alpha else passed
        checks.append(Check(finding.name, outcome, finding.p_value, finding.detail))
    if failed := [check for check in checks if check.outcome == "disagree"]:
        worst = min(failed, key=lambda check: check.p_value or 0.0)
        p_value = 0.0 if worst.p_value is None else min(joint)
        reason = f"The check of {worst.name} fails: {worst.detail}."
        return Verdict("disagree", p_value, alpha, reason, tuple(checks), seed)
    outcome = "agree" if reach.enough else "inconclusive"
    reason = f"No check fails, {'and' if reach.enough else 'but'} {reach.clause}."
    return Verdict(outcome, min(joint, default=1.0), alpha, reason, tuple(checks), seed)
