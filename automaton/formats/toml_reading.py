"""Reads a machine file: TOML for a machine with rates, a cascade, or a machine of any `kind`."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterable
from typing import Any

from recatape.automaton.cascade import Cascade
from recatape.automaton.dna.strand import Strand
from recatape.automaton.formats.choices import Choices
from recatape.automaton.formats.toml_kinds import KINDS, read_kind
from recatape.automaton.formats.toml_values import (
    Table,
    did_you_mean,
    items_of,
    name_in,
    only_keys,
    place_of,
    table_of,
    texts_of,
    typed,
)
from recatape.automaton.kinds.finite import Finite
from recatape.automaton.kinds.views import AnyMachine, as_automaton, completed
from recatape.automaton.machine import Machine, State
from recatape.automaton.turing import BLANK, TuringMachine
from recatape.support.errors import RecatapeError, listed, quoted
from recatape.support.text import check_version
from recatape.support.validation import Rate, checked_rate, whole_number
from recatape.support.values import parse_rate

__all__ = ["FORMAT", "read_toml"]

FORMAT = 1

_ALWAYS = ("format", "name", "notes")
_GRAPH = (*_ALWAYS, "start", "accepting", "states", "alphabet", "positions")
_PASTED = dict.fromkeys("“”‘’", "use straight quotes")
_PASTED |= {"\xa0": "replace the no-break spaces", "```": "delete the lines with ```"}
_NO_FORMAT = (
    "this is in no format that recatape reads (JFLAP, TOML, turingmachine.io's YAML, a grammar, "
    "regex: with an expression, a busy beaver, or a Markov chain of another tool)"
)


def read_toml(text: str, name: str, choices: Choices) -> AnyMachine:
    """Return the machine that `text` describes. It is called `name` unless it names itself."""
    try:
        file = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise RecatapeError(_fault(error, text)) from None
    try:
        check_version(quoted(file.get("format", FORMAT)).strip("'"), FORMAT, "machine file", "")
    except RecatapeError as error:
        raise RecatapeError(str(error).removeprefix(": ")) from None
    shared = {"name": typed(file.get("name", name), str, "name"), "notes": texts_of(file, "notes")}
    if "kind" in file:
        return read_kind(file, name, choices)
    if "cascade" in file:
        only_keys(file, (*_ALWAYS, "cascade"), "a cascade's file")
        return _cascade(table_of(file, "cascade"), shared)
    if any(isinstance(file.get(key), list) for key in ("moves", "rules")) or "expression" in file:
        raise RecatapeError(f'say what machine this is with kind = "…" ({", ".join(KINDS)})')
    _check_not_misplaced(file)
    if "rules" in file:
        only_keys(
            file, (*_GRAPH, "accept_by", "blank", "rules", "otherwise"), "a Turing machine's file"
        )
        return _turing(file, choices.blank, shared)
    only_keys(
        file,
        (*_GRAPH, "rates", "moves", "outputs", "unlisted", "kind", "cascade", "rules"),
        "a machine file",
    )
    if "moves" not in file:
        raise RecatapeError("a machine file needs [moves.STATE], [cascade] or [rules.STATE]")
    machine, unlisted = _finite(file, shared), file.get("unlisted")
    if unlisted not in (None, "reject", "stay"):
        raise RecatapeError(f'unlisted is {quoted(unlisted)}; it must be "reject" or "stay"')
    if unlisted is None or (unlisted == "stay" and "rates" in file):
        return machine
    drawn = as_automaton(machine)._with(unlisted=unlisted)
    if not file.get("rates") or not isinstance(drawn, Finite):
        return drawn
    rates = dict(zip(machine.symbols, machine.rates, strict=False))
    return completed(drawn._with(alphabet=tuple(rates)), rates)


def _fault(error: Exception, text: str) -> str:
    """Return why `text` is not TOML, with the line and the mend if the slip is a common one."""
    reason = str(error) if isinstance(error, tomllib.TOMLDecodeError) else "a value is too large"
    number = re.search(r"\(at line (\d+),", reason)
    line = text.split("\n")[int(number[1]) - 1 if number else -1].strip()
    mend = next((mend for mark, mend in _PASTED.items() if mark in text), "")
    if re.match(r"\s*[A-Z] *[=:>].*\|", text):
        mend = "if it is a grammar, write its rules with ->, as in S -> aSb | ε"
    elif reason.startswith(("Cannot overwrite", "Cannot declare")):
        mend = mend or f"{quoted(line)} names something a second time, so keep one of the two"
    elif reason.startswith("Invalid value") and re.search(r"[=\[,]\s*[^\W\d]", line[:200]):
        mend = mend or f"put the names in {quoted(line)} in quotes"
    elif "=" not in text and "\n" not in text.strip() and re.search(r"[*|]", text):
        mend = mend or "if it is a regular expression, write regex: before it"
    looks_like_toml = re.search(r"""(?m)^[ \t]*(\[|[\w"'.-]+ *=)""", text)
    fault = f"this is not valid TOML: {reason}" if looks_like_toml else _NO_FORMAT
    return f"{fault}; {mend}" if mend else fault


def _check_not_misplaced(file: Table) -> None:
    """Refuse `accepting` below a [heading], where TOML takes it for a key of that table."""
    tables = {key: table_of(file, key) for key in ("rates", "outputs", "positions", "otherwise")}
    for section in ("moves", "rules"):
        tables |= {place_of(section, state): row for state, row in table_of(file, section).items()}
    states = [*table_of(file, "moves"), *items_of(file, "states"), *items_of(file, "accepting")]
    for place, table in tables.items():
        key = isinstance(table, dict) and table.get("unlisted") == "reject" and place != "outputs"
        if key and "reject" not in states:
            raise RecatapeError(f"unlisted stands in [{place}]; move it above the first [heading]")
        if "accepting" not in file and isinstance(table, dict) and "accepting" in table:
            raise RecatapeError(
                f"accepting stands in [{place}]; move it above the first [heading] "
                "(or, if that name is meant, add accepting = [] there)"
            )


def _rate(value: Any, place: str) -> Rate:
    return checked_rate(parse_rate(value, place) if isinstance(value, str) else value, place)


class _States:
    """The states that a file declares, by which every mention of one is checked."""

    def __init__(self, file: Table, section: str) -> None:
        self.section = section
        self.rows = {
            state: typed(row, dict, place_of(section, state))
            for state, row in table_of(file, section).items()
        }
        self.known: dict[str, State] = {name_in(s, "a state"): s for s in items_of(file, "states")}
        self.known |= {state: state for state in self.rows if state not in self.known}
        self._finals = [name_in(s, "an item of accepting") for s in items_of(file, "accepting")]
        self._file = file

    def find(self, value: Any, place: str) -> State:
        name = name_in(value, place)
        if name not in self.known:
            names = list(self.known)
            declare = f"if it is meant, add an empty [{place_of(self.section, name)}]"
            raise RecatapeError(
                f"{place}: {quoted(name)} is not a state of this machine ({listed(names)}); "
                + did_you_mean(name, names, declare)
            )
        return self.known[name]

    def target(self, value: Any, place: str) -> State:
        """Return where a move leads. An accepting state needs no table of its own."""
        name = name_in(value, place)
        if name not in self.known and name in self._finals:
            self.known[name] = name
        return self.find(value, place)

    def marks(self) -> dict[str, Any]:
        """Return the arguments that finite and Turing machines have in common."""
        file = self._file
        if "start" not in file:
            raise RecatapeError(
                'there is no start state; put start = "NAME" above the first [heading]'
            )
        return {
            "start": self.find(file["start"], "start"),
            "accepting": [self.find(state, "accepting") for state in self._finals],
            "alphabet": [name_in(s, "an item of alphabet") for s in items_of(file, "alphabet")],
            "positions": {
                self.find(state, "positions"): typed(point, list, place_of("positions", state))
                for state, point in table_of(file, "positions").items()
            },
        }


def _finite(file: Table, shared: Table) -> Machine:
    states = _States(file, "moves")

    def target(to: Any, place: str) -> State:
        if isinstance(to, list):
            raise RecatapeError(
                f"{place} is {quoted(to)}; a move leads to one state, unless the file says "
                'kind = "nfa" or kind = "mealy"'
            )
        return states.target(to, place)

    rows = {
        state: {s: target(to, place_of("moves", state, s)) for s, to in row.items()}
        for state, row in states.rows.items()
    }
    rates = {s: _rate(rate, place_of("rates", s)) for s, rate in table_of(file, "rates").items()}
    return Machine(
        {state: rows.get(name, {}) for name, state in states.known.items()},
        rates=rates or None,
        outputs={
            states.find(state, "outputs"): name_in(output, place_of("outputs", state))
            for state, output in table_of(file, "outputs").items()
        },
        **states.marks(),
        **shared,
    )


def _turing(file: Table, blank: str | None, shared: Table) -> TuringMachine:
    states = _States(file, "rules")

    def rule(value: Any, *keys: str) -> tuple[State, Any, str]:
        match value:
            case [to, write, "L" | "R" | "S" as move]:
                place = place_of(*keys)
                return states.target(to, place), name_in(write, place) or None, move
        raise RecatapeError(
            f'{place_of(*keys)} is {quoted(value)}; a rule is ["next state", "write", "R"], '
            "with L, R or S last"
        )

    return TuringMachine(
        {
            (states.known[state], read): rule(value, "rules", state, read)
            for state, row in states.rows.items()
            for read, value in row.items()
        },
        otherwise={
            states.find(state, "otherwise"): rule(value, "otherwise", state)
            for state, value in table_of(file, "otherwise").items()
        },
        accept_by=name_in(file.get("accept_by", "final state"), "accept_by"),
        blank=name_in(file.get("blank", BLANK), "blank") if blank is None else blank,
        states=list(states.known.values()),
        **states.marks(),
        **shared,
    )


def _cascade(table: Table, shared: Table) -> Cascade:
    only_keys(table, ("sites", "k_minus", "k_plus", "reca", "strand"), "[cascade]")
    strand = None
    if "strand" in table:
        part = table_of(table, "strand")
        only_keys(part, ("bases", "name", "notes"), "[cascade.strand]")
        bases, name = (typed(part.get(key, ""), str, key) for key in ("bases", "name"))
        strand = Strand(bases, name, tuple(texts_of(part, "notes")))
    sites = table.get("sites", strand.sites if strand else None)
    rates: list[Iterable[Rate] | Rate] = []
    for key in ("k_minus", "k_plus"):
        if key not in table:
            raise RecatapeError(
                f"[cascade] has no {key}; give one rate, or a list with one rate for each site"
            )
        value = table[key]
        if not isinstance(value, list):
            rates.append(_rate(value, key))
            continue
        if sites is not None and len(value) != whole_number(sites, "sites", least=1):
            raise RecatapeError(f"{key} has {len(value)} rates for {quoted(sites)} sites")
        rates.append(
            [r if type(r) is float else _rate(r, f"{key}[{i}]") for i, r in enumerate(value)]
        )
    if not any(isinstance(rate, list) for rate in rates):
        if sites is None:
            raise RecatapeError("[cascade] needs sites = N, or a list with one rate for each site")
        rates[0] = Cascade.uniform(sites, rates[0]).k_minus
    reca = typed(table["reca"], str, 'reca, such as "100nM",') if "reca" in table else None
    return Cascade(*rates, reca=reca, strand=strand, **shared)
