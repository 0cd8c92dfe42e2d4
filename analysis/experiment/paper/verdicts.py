"""A claim of the paper, and the verdict on it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

__all__ = ["Claim"]


@dataclass(frozen=True)
class Claim:
    """One quantitative statement of the paper, set against the exact solution of its Eq. 1.

    Attributes:
        where: Its place in the paper.
        statement: The claim, in our words.
        computed: What the model gives.
        test: What it takes to hold, or why it can't be checked.
        verdict: `"holds"`, `"partly"` (for one of the two strands), `"fails"` or `"unchecked"`.
        misprint: The correction of a slip of notation, if there is one. The verdict is then on
            the corrected statement.
    """

    where: str
    statement: str
    computed: str
    test: str
    verdict: Literal["holds", "partly", "fails", "unchecked"]
    misprint: str = ""


def judged(where: str, statement: str, computed: str, test: str, *passed: object) -> Claim:
    """Return a claim whose verdict is the outcome of its test, or of its test on each strand."""
    if all(passed):
        return Claim(where, statement, computed, test, "holds")
    return Claim(where, statement, computed, test, "partly" if any(passed) else "fails")


def misprinted(claim: Claim, correction: str, holds_as_printed: object) -> Claim:
    """Return `claim`, judged as it was meant, with the correction if the printed form needs it."""
    return claim if holds_as_printed else replace(claim, misprint=correction)


def unchecked(where: str, statement: str, computed: str, why: str) -> Claim:
    """Return a claim that no computation settles."""
    return Claim(where, statement, computed, why, "unchecked")


def heading(claim: Claim) -> str:
    """Return the verdict, or `"misprint"` for a claim that holds once it is corrected."""
    return "misprint" if claim.misprint and claim.verdict == "holds" else claim.verdict


def summary(claims: Iterable[Claim]) -> str:
    """Return the count of each verdict, in sentences."""
    count = Counter(map(heading, claims))
    return (
        f"Of {count.total()} quantitative statements, {count['holds']} hold as printed, and "
        f"{count['misprint']} more hold once a misprint is corrected; we read a transcription, so "
        f"those slips may not be the authors'. {count['partly']} hold for one of the two strands. "
        f"{count['fails']} differ from the exact solution in substance. {count['unchecked']} are "
        "measurements or suggestions, which no computation settles."
    )


def both(values: Iterable[float], form: str = ".3g") -> str:
    """Return a value for each of the paper's two strands."""
    short, long = values
    return f"{short:{form}} for N = 13 and {long:{form}} for N = 26"
