"""The options that describe the dye."""

from typing import TYPE_CHECKING, Annotated

from recatape.cli.options.common import option
from recatape.support.values import parse_count, parse_number

if TYPE_CHECKING:
    from recatape.automaton import Probe

__all__ = ["A0", "L0", "Am", "build_probe"]

L0 = Annotated[
    str | None,
    option(
        "--l0",
        metavar="N",
        help="The number of monomers next to the dye that give its full anisotropy. Default: 7.",
    ),
]
A0 = Annotated[
    str | None, option("--a0", metavar="A", help="The anisotropy A₀ of naked DNA. Default: 0.05.")
]
Am = Annotated[
    str | None,
    option("--am", metavar="A", help="The anisotropy A_m of DNA covered with RecA. Default: 0.28."),
]


def build_probe(l0: str | None, a0: str | None = None, am: str | None = None) -> "Probe":
    """Return the probe that the options describe."""
    from recatape.automaton import Probe

    return Probe(
        Probe.l0 if l0 is None else parse_count(l0, "--l0", least=1),
        Probe.a0 if a0 is None else parse_number(a0, "--a0"),
        Probe.am if am is None else parse_number(am, "--am"),
    )
