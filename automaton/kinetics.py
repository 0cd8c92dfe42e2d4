"""Classic kinetic schemes to compare the cascade with. Their rates are illustrative."""

import numpy as np

from recatape.automaton.machine import Machine
from recatape.support import limits
from recatape.support.validation import Rate, whole_number

__all__ = ["hopfield", "michaelis_menten", "microtubule"]

CHOSEN_RATES = "The rates are illustrative: the paper measured none for this machine."


def michaelis_menten() -> Machine:
    """Return one enzyme that binds its substrate (`on`), and releases it or its product (`cat`).

    The flux of `cat` is Michaelis and Menten's velocity for one molecule of enzyme.

    >>> list(michaelis_menten().walk("on off on cat"))
    ['E', 'ES', 'E', 'ES', 'E']
    """
    meaning = (
        "The rate of on is k₁·[S]. The flux of cat is then the velocity k_cat·[S]/(K_M + [S]), "
        "with K_M = (k_off + k_cat)/k₁."
    )
    return Machine(
        {"E": {"on": "ES"}, "ES": {"off": "E", "cat": "E"}},
        start="E",
        accepting=["ES"],
        rates={"on": 10.0, "off": 5.0, "cat": 1.0},
        name="Michaelis–Menten enzyme",
        notes=[CHOSEN_RATES, meaning],
    )


def hopfield() -> Machine:
    """Return Hopfield's proofreading of a right and a wrong substrate (PNAS 71, 4135, 1974).

    The enzyme `E` binds either, as `R` or `W`. An irreversible step, `drive`, leads on to `R2` or
    `W2`, which make the product `right` or `wrong`. A substrate can fall off at both stages, here
    at the same rate, so the error ratio approaches the square of that of binding alone.

    >>> list(hopfield().walk("onW drive offW onR drive right"))
    ['E', 'W', 'W2', 'E', 'R', 'R2', 'E']
    """
    rates = {"onR": 1.0, "onW": 1.0, "offR": 1.0, "offW": 100.0}
    return Machine(
        {
            "E": {"onR": "R", "onW": "W"},
            "R": {"offR": "E", "drive": "R2"},
            "W": {"offW": "E", "drive": "W2"},
            "R2": {"offR": "E", "right": "E"},
            "W2": {"offW": "E", "wrong": "E"},
        },
        start="E",
        accepting=["R2"],
        rates=rates | {"drive": 0.01, "right": 0.01, "wrong": 0.01},
        name="Hopfield's kinetic proofreading",
        notes=[CHOSEN_RATES, "The error ratio is the flux of wrong over the flux of right."],
    )


def microtubule(
    length: int = 5,
    *,
    grow: Rate = 1.0,
    shrink: Rate = 3.0,
    catastrophe: Rate = 0.5,
    rescue: Rate = 0.2,
) -> Machine:
    """Return a microtubule with dynamic instability: Dogterom and Leibler's two-state model.

    In `G3` it is three units long and growing, and in `S3` it is shrinking. `G0` is the bare seed.
    Each length from 1 on is x times as probable as the one before, with x = grow·(shrink + rescue)
    / (shrink·(grow + catastrophe)); only the longest departs from this exponential law. For
    rare switches, 1/ln(1/x) is their mean length, grow·shrink/(shrink·catastrophe − grow·rescue).

    >>> list(microtubule().walk("grow grow catastrophe shrink rescue"))
    ['G0', 'G1', 'G2', 'S2', 'S1', 'G1']

    Args:
        length: The greatest length, in units.
        grow: The rate at which a growing microtubule gains a unit, per second.
        shrink: The rate at which a shrinking one loses a unit.
        catastrophe: The rate of switching from growing to shrinking.
        rescue: The rate of switching back.
    """
    length = whole_number(length, "length", least=1)
    limits.STATES.check(2 * length + 1, "use a smaller length")
    names = ["G0", *(f"{phase}{n}" for n in range(1, length + 1) for phase in "GS")]
    growing = np.arange(1, 2 * length, 2)
    shrinking = growing + 1
    moves = {
        "grow": (np.append(0, growing[:-1]), growing),
        "shrink": (shrinking, shrinking - 2),
        "catastrophe": (growing, shrinking),
        "rescue": (shrinking, growing),
    }
    rates = {"grow": grow, "shrink": shrink, "catastrophe": catastrophe, "rescue": rescue}
    title = f"microtubule of up to {length} units"
    return Machine.from_arrays(names, moves, "G0", ["G0"], rates, name=title, notes=[CHOSEN_RATES])
