"""What the experiment's commands share: several strands, many concentrations, and `-o`."""

import inspect
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from recatape.cli.options.common import option, output_option
from recatape.cli.options.machine import MachineOptions, names_a_machine
from recatape.support.errors import RecatapeError, quoted
from recatape.support.text import is_file
from recatape.support.values import parse_list, parse_number

if TYPE_CHECKING:
    from recatape.analysis.experiment import Defect
    from recatape.automaton import Cascade, RateTable, Strand

BEYOND = "Beyond the paper (each is off unless you give it)"
Outputs = Annotated[
    list[Path] | None,
    output_option("Write a table (.csv, .tsv, .xlsx, .json) or a plot (.svg, .png, .pdf)."),
]
Illustrative = Annotated[
    bool,
    typer.Option(
        "--illustrative",
        help="Use made-up rates for all triplets but TAC. The output labels them as illustrative.",
    ),
]
Points = Annotated[
    str | None,
    option(
        "--points",
        metavar="K",
        help="The number of points in a range, such as --reca 1nM..10uM. Default: 41.",
    ),
]
DefectOption = Annotated[
    str | None,
    option(
        "--defect",
        metavar="CHANGE",
        help="How a mutation changes one site: factors on its rates, as in k_minus=2,k_plus=0.5, "
        "or a triplet of the rate table, such as TAG. Default: k_plus=0.1, which is illustrative.",
    ),
]
Dna = Annotated[
    str | None,
    option(
        "--dna",
        metavar="CONC",
        help="The concentration of DNA strands, such as 10nM. Without --depletion, it is used only "
        "to warn if they bind much of the RecA.",
        section=BEYOND,
    ),
]
Depletion = Annotated[
    bool,
    typer.Option(
        "--depletion",
        help="Subtract the RecA that the strands bind from the free RecA. Needs --dna.",
        rich_help_panel=BEYOND,
    ),
]
Nucleus = Annotated[
    str | None,
    option(
        "--nucleus",
        metavar="K",
        help="The number of monomers that start a filament. Default: 1, as in the paper.",
        section=BEYOND,
    ),
]
SWEEP = (
    "RecA concentrations with their unit: 100nM, a list, or a range such as 1nM..10uM. "
    "Default: the whole binding curve."
)


def binding_arguments(nucleus: str | None, dna: str | None, depletion: bool) -> dict[str, Any]:
    """Return the library's arguments for `--nucleus`, `--dna` and `--depletion`."""
    size = 1.0 if nucleus is None else parse_number(nucleus, "--nucleus")
    return {"nucleus": size, "dna": dna, "depletion": depletion}


def strands_argument(help: str) -> Any:
    """Return the argument that takes sequences, files or numbers of sites."""
    return typer.Argument(metavar="STRAND", help=help, show_default=False)


def names_strands(reca_help: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Return `names_a_machine`, for a command that gives `--reca` a meaning of its own."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        wrapper = names_a_machine(command)
        reca = Annotated[str | None, option("--reca", metavar="CONC", help=reca_help)]
        signature = inspect.signature(wrapper)
        parameters = dict(signature.parameters)
        parameters["reca"] = parameters["reca"].replace(annotation=reca)
        wrapper.__signature__ = signature.replace(parameters=[*parameters.values()])  # type: ignore[attr-defined]
        wrapper.__annotations__["reca"] = reca
        return wrapper

    return decorate


@dataclass(frozen=True)
class _WithTable(MachineOptions):
    """Machine options whose rate table is at hand, so that many strands read it once."""

    table: "RateTable | None" = None

    def rate_table(self) -> "RateTable | None":
        return self.table

    def given(self) -> dict[str, str]:
        return {name: value for name, value in super().given().items() if name != "--table"}


class Strands:
    """Builds any number of cascades with the rates that the machine options name."""

    def __init__(self, choice: MachineOptions, illustrative: bool = False) -> None:
        from recatape.analysis.experiment import illustrative_rates

        given = choice.given()
        for other in ("--rates", "--k-minus", "--k-plus", "--machine"):
            if illustrative and other in given:
                raise RecatapeError(f"--illustrative and {other} both set the rates; give one")
        self.table = illustrative_rates() if illustrative else choice.rate_table()
        self.is_named = any(name in given for name in ("--sites", "--sequence", "--machine"))
        self._choice = _WithTable(**(vars(choice) | {"reca": None}), table=self.table)

    def named(self) -> "Cascade":
        """Return the strand of `-N`, `--sequence` or `--machine`, by default (TAC)13."""
        return self._choice.build_cascade()

    def of(self, strand: "str | Strand") -> "Cascade":
        """Return the cascade of a sequence, a file, `FILE:RECORD` or a number of sites."""
        bare = replace(self._choice, sites=None, sequence=None, machine=None, record=None)
        if isinstance(strand, str):
            file, _, record = strand.rpartition(":")
            if strand.lower().endswith(".toml"):
                return MachineOptions(machine=strand).build_cascade()
            if is_file(strand):
                bare = replace(bare, record=self._choice.record)
            elif re.fullmatch(r"[0-9][0-9_e]*", strand):
                return replace(bare, sites=strand).build_cascade()
            elif file and is_file(file):
                bare, strand = replace(bare, record=record), file
        return replace(bare, sequence=strand).build_cascade()  # type: ignore[arg-type]

    def all(self, arguments: Sequence[str] | None) -> "list[Cascade]":
        """Return the cascades of `arguments`, with every record of a file unless one is picked.

        The strand of the machine options comes first, if they name one or there is no argument.
        """
        from recatape.automaton.dna.sequences import read_strands

        cascades = [self.named()] if self.is_named or not arguments else []
        for text in arguments or ():
            is_machine = text.lower().endswith(".toml")
            every_record = is_file(text) and not (self._choice.record or is_machine)
            cascades += map(self.of, read_strands(text) if every_record else [text])
        return cascades

    def defect(self, text: str | None) -> "Defect":
        """Return the defect that `--defect` describes."""
        from recatape.analysis.experiment.defects import DEFAULT_DEFECT, Defect

        if text is None:
            return DEFAULT_DEFECT
        if re.fullmatch("[A-Za-z]{3}", text):
            return Defect(triplet=text, rates=self.table)
        factors = {}
        for item in parse_list(text, "--defect"):
            found = re.fullmatch(r"k[_-]?(minus|plus)\s*=(.*)", item)
            if not found or found[1] in factors:
                raise RecatapeError(
                    f"--defect is {quoted(text)}; give k_minus=2, k_plus=0.5, both, or a triplet"
                )
            factors[found[1]] = parse_number(found[2], f"k_{found[1]} of --defect")
        return Defect(k_minus=factors.get("minus", 1.0), k_plus=factors.get("plus", 1.0))
