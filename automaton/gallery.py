"""Ready-made machines: those with which the paper compares the cascade, and those of a course.

Each function's name, with hyphens for underscores, also works in `load`, in `load_as_given` and as
`--machine NAME`. `NAME:5` gives a size.
"""

import inspect
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, TypeVar

import numpy as np

from recatape.automaton.cascade import Cascade
from recatape.automaton.dna.strand import K_MINUS, K_PLUS, Strand
from recatape.automaton.filament import FILAMENT_RATES, two_ended
from recatape.automaton.kinds.base import Automaton
from recatape.automaton.kinds.finite import DFA, NFA, Mealy, Moore
from recatape.automaton.kinds.grammar import Grammar
from recatape.automaton.kinds.pushdown import PDA
from recatape.automaton.kinds.regex import Regex
from recatape.automaton.kinds.turing.machine import Turing
from recatape.automaton.kinetics import CHOSEN_RATES, hopfield, michaelis_menten, microtubule
from recatape.automaton.machine import Machine
from recatape.automaton.turing import TuringMachine
from recatape.support import limits
from recatape.support.validation import whole_number

_BORROWED = "The rates are the cascade's (TAC at 100 nM RecA), and illustrative for this machine."
_RATE_NOTES = (_BORROWED, CHOSEN_RATES, FILAMENT_RATES)
"""The notes that no longer hold once the rates are replaced. A saved file has only their text."""

_Maker = TypeVar("_Maker", bound=Callable[..., Any])
_makers: dict[str, Callable[..., Any]] = {}


def _listed(make: _Maker) -> _Maker:
    """Enter the function `make` in `MACHINES`."""
    _makers[make.__name__.replace("_", "-")] = make
    return make


def _size(value: int, name: str) -> int:
    size = whole_number(value, name, least=1)
    limits.STATES.check(size + 1)
    return size


@_listed
def cascade(sites: int = 13) -> Cascade:
    """Return the paper's cascade on a TAC repeat at 100 nM RecA.

    >>> cascade().name
    '(TAC)13'
    """
    sites = _size(sites, "sites")
    return Cascade.from_sequence(Strand("TAC" * sites, f"(TAC){sites}"))


@_listed
def binder() -> Machine:
    """Return one binding site, which fills and empties in a single stage.

    >>> list(binder().walk("on on off"))
    ['free', 'bound', 'bound', 'free']
    """
    return Machine(
        {"free": {"on": "bound"}, "bound": {"off": "free"}},
        start="free",
        accepting=["bound"],
        rates={"on": K_PLUS, "off": K_MINUS},
        name="one-stage binder",
        notes=[_BORROWED],
    )


@_listed
def proofreading(stages: int = 4) -> Machine:
    """Return a kinetic-proofreading ladder: a complex climbs stage by stage, or falls off.

    >>> list(proofreading(2).walk("bind step drop"))
    ['free', 'C1', 'C2', 'free']
    """
    rungs = [f"C{stage + 1}" for stage in range(_size(stages, "stages"))]
    moves = {"free": {"bind": rungs[0]}}
    for rung, above in zip(rungs, [*rungs[1:], rungs[-1]], strict=True):
        moves[rung] = {"step": above, "drop": "free"}
    return Machine(
        moves,
        start="free",
        accepting=rungs[-1:],
        rates={"bind": 1.0, "step": 1.0, "drop": 0.5},
        name="kinetic-proofreading ladder",
        notes=[CHOSEN_RATES],
    )


@_listed
def counter(bits: int = 3) -> Machine:
    """Return a stochastic counter: a binary counter that now and then loses a carry.

    `tick` adds one, and the full count wraps to 0. `slip1`, `slip2`, … are ticks whose carry into
    that bit, if there is one, is lost.

    >>> list(counter().walk("tick tick slip2 slip2"))
    [0, 1, 2, 3, 0]
    """
    limits.COUNTER_BITS.check(_size(bits, "bits"))
    size = 2 ** int(bits)
    slips = {f"slip{bit}": 2**bit for bit in range(1, int(bits))}
    counts = np.arange(size)
    moves = {"tick": (counts, (counts + 1) % size)}
    for slip, carry in slips.items():
        moves[slip] = counts, counts + 1 - np.where((counts + 1) % carry, 0, carry)
    return Machine.from_arrays(
        size,
        moves,
        start=0,
        accepting=[size - 1],
        rates={"tick": 1.0, **dict.fromkeys(slips, 0.1)},
        name="stochastic counter",
        notes=[CHOSEN_RATES],
    )


@_listed
def one_step(sites: int = 13) -> Machine:
    """Return the cascade with one-step nucleation: `e_m` acts only in Q_(m+1), next to the end.

    The filament grows one monomer at a time, so the steady state is geometric, not Gaussian.

    >>> list(one_step(3).walk("e0 e2 e1 d1"))
    ['Q3', 'Q3', 'Q2', 'Q1', 'Q2']
    """
    sites = _size(sites, "sites")
    moves: dict[str, dict[str, str]] = {f"Q{n}": {} for n in range(sites + 1)}
    for site in range(sites):
        moves[f"Q{site}"][f"d{site}"] = f"Q{site + 1}"
        moves[f"Q{site + 1}"][f"e{site}"] = f"Q{site}"
    kinds = {"d": K_MINUS, "e": K_PLUS}
    rates = {f"{kind}{site}": rate for kind, rate in kinds.items() for site in range(sites)}
    return Machine(
        moves,
        start=f"Q{sites}",
        accepting=[f"Q{sites}"],
        rates=rates,
        alphabet=[*rates, "x"],
        name="cascade with one-step nucleation",
        notes=[_BORROWED],
    )


_listed(two_ended)
_listed(michaelis_menten)
_listed(hopfield)
_listed(microtubule)


@_listed
def busy_beaver() -> TuringMachine:
    """Return Brady's busy beaver: of four-state machines that halt on a blank tape, the slowest.

    >>> run = busy_beaver().run("")
    >>> run.steps, run.tape.count("1")
    (107, 13)
    """
    table = {"A": "1RB 1LB", "B": "1LA 0LC", "C": "1RH 1LD", "D": "1RD 0RA"}
    rules = {
        (state, read): (rule[2], rule[0], rule[1])
        for state, row in table.items()
        for read, rule in zip("01", row.split(), strict=True)
    }
    return TuringMachine(rules, "A", ["H"], blank="0", name="four-state busy beaver")


@_listed
def even_ones() -> DFA:
    """Return a DFA for the words of 0s and 1s with an even number of 1s."""
    moves = {"even": {"0": "even", "1": "odd"}, "odd": {"0": "odd", "1": "even"}}
    return DFA(moves, "even", ["even"], name="an even number of 1s", example="10110100")


@_listed
def ends_in_abb() -> DFA:
    """Return the minimal DFA for (a|b)*abb."""
    moves = {f"q{n}": {"a": "q1", "b": f"q{to}"} for n, to in enumerate([0, 2, 3, 0])}
    return DFA(moves, "q0", ["q3"], name="words that end in abb", example="ababb")


@_listed
def divisible(divisor: int = 3) -> DFA:
    """Return a DFA for the binary numbers that are multiples of `divisor`."""
    divisor = whole_number(divisor, "divisor", least=1)
    limits.STATES.check(divisor)
    moves = {
        f"r{rest}": {str(bit): f"r{(2 * rest + bit) % divisor}" for bit in (0, 1)}
        for rest in range(divisor)
    }
    name = f"binary multiples of {divisor}"
    return DFA(moves, "r0", ["r0"], name=name, example=f"{7 * divisor:b}")


@_listed
def a_then_b() -> DFA:
    """Return a DFA for a*b* that has no trap state."""
    moves = {"q0": {"a": "q0", "b": "q1"}, "q1": {"b": "q1"}}
    return DFA(moves, "q0", ["q0", "q1"], name="any a's, then any b's", example="aabb")


@_listed
def third_from_end(place: int = 3) -> NFA:
    """Return an NFA for the words with an a at `place` from the end."""
    place = _size(place, "place")
    moves = [("q0", "a", "q0"), ("q0", "b", "q0"), ("q0", "a", "q1")]
    moves += [(f"q{n}", symbol, f"q{n + 1}") for n in range(1, place) for symbol in "ab"]
    name = f"words with a in place {place} from the end"
    return NFA(moves, "q0", [f"q{place}"], name=name, example="aba" + "b" * (place - 1))


@_listed
def twos_or_threes() -> NFA:
    """Return an NFA with λ-moves for (aa)*|(aaa)*."""
    moves = [("s", "", "p0"), ("s", "", "r0"), ("p0", "a", "p1"), ("p1", "a", "p0")]
    moves += [(f"r{n}", "a", f"r{(n + 1) % 3}") for n in range(3)]
    return NFA(moves, "s", ["p0", "r0"], name="a multiple of two or of three a's", example="aaa")


@_listed
def identifier() -> Regex:
    """Return an expression for a letter that is followed by letters and digits."""
    return Regex("(a|b)(a|b|0|1)*", name="a letter, then letters and digits", example="ab01")


@_listed
def no_double_b() -> Regex:
    """Return an expression for the words of a's and b's without bb."""
    return Regex("(a|ba)*b?", name="words without bb", example="abaab")


@_listed
def edge_detector() -> Mealy:
    """Return a Mealy machine that prints 1 where its input changes, and 0 elsewhere."""
    moves = {"low": {"0": ("low", "0"), "1": ("high", "1")}}
    moves["high"] = {"1": ("high", "0"), "0": ("low", "1")}
    return Mealy(moves, "low", name="prints 1 where the input changes", example="0110001")


@_listed
def twos_complement() -> Mealy:
    """Return a Mealy machine that negates a binary number, given with its lowest bit first."""
    moves = {"copy": {"0": ("copy", "0"), "1": ("flip", "1")}}
    moves["flip"] = {"0": ("flip", "1"), "1": ("flip", "0")}
    return Mealy(moves, "copy", name="two's complement, lowest bit first", example="00101")


@_listed
def mod_three() -> Moore:
    """Return a Moore machine that prints the remainder by 3 of the binary number read so far."""
    outputs = {f"r{rest}": rest for rest in range(3)}
    name = "a binary number's remainder by 3"
    return Moore(divisible().arrows, "r0", outputs=outputs, name=name, example="1011")


@_listed
def traffic_light() -> Moore:
    """Return a Moore machine for a traffic light with a button."""
    moves = {"go": {"t": "go", "p": "slow"}, "slow": {"t": "stop", "p": "slow"}}
    moves["stop"] = {"t": "go", "p": "stop"}
    outputs = {"go": "G", "slow": "Y", "stop": "R"}
    name = "a traffic light: t is a tick, p a push of the button"
    return Moore(moves, "go", outputs=outputs, name=name, example="tptt")


@_listed
def anbn() -> PDA:
    """Return a pushdown automaton for aⁿbⁿ, n ≥ 0."""
    moves = [("q0", "a", "", "q0", "A"), ("q0", "", "", "q1", "")]
    moves += [("q1", "b", "A", "q1", ""), ("q1", "", "Z", "q2", "Z")]
    return PDA(moves, "q0", ["q2"], name="aⁿbⁿ", example="aabb")


@_listed
def palindromes() -> PDA:
    """Return a pushdown automaton that guesses the middle of a palindrome."""
    moves = [("push", symbol, "", "push", symbol) for symbol in "ab"]
    moves += [("push", middle, "", "pop", "") for middle in ("", "a", "b")]
    moves += [
        *(("pop", symbol, symbol, "pop", "") for symbol in "ab"),
        ("pop", "", "Z", "end", "Z"),
    ]
    return PDA(moves, "push", ["end"], name="palindromes", example="abba")


@_listed
def brackets() -> PDA:
    """Return a pushdown automaton that accepts balanced brackets by empty stack."""
    moves = [("q", "(", "", "q", "X"), ("q", ")", "X", "q", ""), ("q", "", "Z", "end", "")]
    return PDA(moves, "q", accept_by="empty stack", name="balanced brackets", example="(()())")


@_listed
def anbn_grammar() -> Grammar:
    """Return a grammar for aⁿbⁿ."""
    return Grammar("S -> aSb | ε", name="a grammar for aⁿbⁿ", example="aabb")


@_listed
def arithmetic() -> Grammar:
    """Return the unambiguous grammar of sums and products, in which * binds more tightly."""
    rules = "E -> E+T | T; T -> T*F | F; F -> (E) | a"
    return Grammar(rules, name="sums and products", example="a+a*a")


@_listed
def ambiguous_sums() -> Grammar:
    """Return a grammar of sums and products that leaves the order of operations open."""
    name = "sums and products, ambiguously"
    return Grammar("E -> E+E | E*E | (E) | a", name=name, example="a+a*a")


@_listed
def equal_counts() -> Grammar:
    """Return a grammar for the words with as many a's as b's."""
    return Grammar("S -> aSbS | bSaS | ε", name="as many a's as b's", example="abba")


def _passing(state: str, symbols: str, move: str) -> list[tuple[str, ...]]:
    return [(state, symbol, state, symbol, move) for symbol in symbols]


@_listed
def anbncn() -> Turing:
    """Return a Turing machine for aⁿbⁿcⁿ, n ≥ 0."""
    rules = [
        *[("q0", "a", "q1", "X", "R"), ("q0", "Y", "q4", "Y", "R"), ("q0", "□", "yes", "□", "S")],
        *[*_passing("q1", "aY", "R"), ("q1", "b", "q2", "Y", "R")],
        *[*_passing("q2", "bZ", "R"), ("q2", "c", "q3", "Z", "L")],
        *[*_passing("q3", "abYZ", "L"), ("q3", "X", "q0", "X", "R")],
        *[*_passing("q4", "YZ", "R"), ("q4", "□", "yes", "□", "S")],
    ]
    return Turing(rules, "q0", ["yes"], alphabet="abc", name="aⁿbⁿcⁿ", example="aabbcc")


@_listed
def increment() -> Turing:
    """Return a Turing machine that adds 1 to a binary number, and accepts by halting."""
    rules = [*_passing("right", "01", "R"), ("right", "□", "carry", "□", "L")]
    rules += [("carry", "1", "carry", "0", "L"), *(("carry", s, "done", "1", "S") for s in "0□")]
    name = "adds 1 to a binary number"
    return Turing(rules, "right", accept_by="halting", alphabet="01", name=name, example="1011")


@_listed
def two_tape_palindromes() -> Turing:
    """Return a Turing machine that compares a word with its copy on a second tape."""
    rules = [("copy", f"{s}□", "copy", s + s, "RR") for s in "ab"]
    rules += [("copy", "□□", "back", "□□", "LS")]
    rules += [("back", f"{s}□", "back", f"{s}□", "LS") for s in "ab"]
    rules += [("back", "□□", "match", "□□", "RL")]
    rules += [("match", s + s, "match", s + s, "RL") for s in "ab"]
    rules += [("match", "□□", "yes", "□□", "SS")]
    return Turing(rules, "copy", ["yes"], tapes=2, name="palindromes on two tapes", example="abba")


@_listed
def guess_substring() -> Turing:
    """Return a nondeterministic Turing machine for the words that contain aba."""
    rules = [*_passing("q0", "ab", "R"), ("q0", "a", "q1", "a", "R")]
    rules += [("q1", "b", "q2", "b", "R"), ("q2", "a", "yes", "a", "S")]
    return Turing(rules, "q0", ["yes"], name="guesses where aba begins", example="baabab")


@_listed
def copy_blocks() -> Turing:
    """Return a Turing machine that copies a word, with JFLAP's building blocks and variables."""

    def seek(symbol: str, move: str) -> Turing:
        return Turing(
            [("step", "~", "seek", "~", move), ("seek", f"!{symbol}", "seek", "~", move)],
            "step",
            name=f"{'left' if move == 'L' else 'right'} to {symbol}",
        )

    rules = [
        *[("next", "a,b}w", "R□", "X", "S"), ("next", "□", "done", "#", "S")],
        *[
            ("R□", "□", "R□′", "~", "S"),
            ("R□′", "□", "LX", "w", "S"),
            ("LX", "X", "next", "w", "R"),
        ],
    ]
    blocks = {"R□": seek("□", "R"), "R□′": seek("□", "R"), "LX": seek("X", "L")}
    name = "copies a word, with building blocks"
    return Turing(rules, "next", ["done"], blocks=blocks, alphabet="ab", name=name, example="ab")


def _returning(*classes: type) -> Mapping[str, Callable[..., Any]]:
    return MappingProxyType(
        {
            name: make
            for name, make in _makers.items()
            if issubclass(inspect.get_annotations(make, eval_str=True)["return"], classes)
        }
    )


MACHINES: Mapping[str, Callable[..., Automaton | Machine | TuringMachine]]
MACHINES = MappingProxyType(_makers)
"""For each name, the function that makes the machine."""
GALLERY: Mapping[str, Callable[..., Machine | TuringMachine]] = _returning(Machine, TuringMachine)
"""The part of `MACHINES` that has rates, and the busy beaver."""
TEXTBOOK: Mapping[str, Callable[..., Automaton]] = _returning(Automaton)
"""The rest of `MACHINES`: those of a first course in automata."""

__all__ = ["GALLERY", "MACHINES", "TEXTBOOK"]
__all__ += [make.__name__ for make in _makers.values()]
