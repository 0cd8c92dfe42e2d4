"""What the columns of the experiment's tables mean."""

from collections.abc import Iterable

from recatape.cli import terminal

_MEANINGS = {
    "rate_ratio": "κ₊/κ₋, the binding rate over the unbinding rate",
    "S": "the normalised anisotropy, 1 for naked DNA and 0 for covered DNA",
    "S_paper": "the paper's approximation of S",
    "S_exact": "the normalised anisotropy S, 1 for naked DNA and 0 for covered DNA",
    "S_exponential": "S if the effect of a defect is exponential in its site",
    "S_eq4": "S by the paper's Eq. 4",
    "delta_S": "the difference in S, which is 1 for naked DNA and 0 for covered DNA",
    "delta_S_exponential": "the same if the effect of a defect is exponential in its site",
    "delta_S_eq4": "the same by the paper's Eq. 4",
    "molecules": "how many must be averaged to tell the strands apart",
    "log10_gain": "log₁₀ of the share of B that is naked over the share of A that is",
}


def print_meanings(columns: Iterable[str]) -> None:
    """Print a line for each column whose name does not explain it."""
    for name in columns:
        if name in _MEANINGS:
            terminal.say(f"{name}: {_MEANINGS[name]}.", "dim")
