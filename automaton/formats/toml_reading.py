"""Reads a machine file: TOML for a finite machine, a cascade or a Turing machine."""

from __future__ import annotations

import difflib
import re
import tomllib
from collections.abc import Iterable, Sequence
from typing import Any

from recatape.automaton.cascade import Cascade
from recatape.automaton.machine import Machine, State
from recatape.automaton.strand import Strand
from recatape.automaton.turing import BLANK, TuringMachine
from recatape.support.checks import Rate, checked_rate, whole_number
from recatape.support.errors import RecatapeError, listed, quoted
from recatape.support.text import check_version
from recatape.support.values import parse_rate, plain

__all__ = ["FORMAT", "parse_toml"]

FORMAT = 1

_ALWAYS = ("format", "name", "notes")
_GRAPH = (*_ALWAYS, "start", "accepting", "states", "alphabet", "positions")
_KINDS: dict[type, str] = {str: "text in quotes", list: "a list", dict: "a table"}
_PASTED = dict.fromkeys("“”‘’", "use straight quotes")
_PASTED |= {"\xa0": "replace the no-break spaces", "```": "delete the lines with ```"}
_Table = dict[str, Any]


def parse_toml(text: str, name: str, blank: str | None = None) -> Machine | TuringMachine:
    """Return the machine that `text` describes. It is called `name` unless it names itself."""
    try:
        file = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise RecatapeError(_fault(error, text)) from None
    try:
        check_version(quoted(file.get("format", FORMAT)).strip("'"), FORMAT, "machine file", "")
    except RecatapeError as error:
        raise RecatapeError(str(error).removeprefix(": ")) from None
    shared = {"name": _typed(file.get("name", name), str, "name"), "notes": _texts(file, "notes")}
    if "cascade" in file:
        _only(file, (*_ALWAYS, "cascade"), "a cascade's file")
        return _cascade(_table(file, "cascade"), shared)
    _check_not_misplaced(file)
    if "rules" in file:
        _only(file, (*_GRAPH, "blank", "rules", "otherwise"), "a Turing machine's file")
        return _turing(file, blank, shared)
    _only(file, (*_GRAPH, "rates", "moves", "outputs", "cascade", "rules"), "a machine file")
    if "moves" not in file:
        raise RecatapeError("a machine file needs [moves.STATE], [cascade] or [rules.STATE]")
    return _finite(file, shared)


def _fault(error: Exception, text: str) -> str:
    """Return why `text` is not TOML, with the line and the mend if the slip is a common one."""
    reason = str(error) if isinstance(error, tomllib.TOMLDecodeError) else "a value is too large"
    number = re.search(r"\(at line (\d+),", reason)
    line = text.split("\n")[int(number[1]) - 1 if number else -1].strip()
    mend = next((mend for mark, mend in _PASTED.items() if mark in text), "")
    if reason.startswith(("Cannot overwrite", "Cannot declare")):
        mend = mend or f"{quoted(line)} names something a second time, so keep one of the two"
    elif reason.startswith("Invalid value") and re.search(r"[=\[,]\s*[^\W\d]", line[:200]):
        mend = mend or f"put the names in {quoted(line)} in quotes"
    return f"this is neither JFLAP's XML nor valid TOML: {reason}{'; ' * bool(mend)}{mend}"


def _check_not_misplaced(file: _Table) -> None:
    """Refuse `accepting` below a [heading], where TOML takes it for a key of that table."""
    tables = {key: _table(file, key) for key in ("rates", "outputs", "positions", "otherwise")}
    for section in ("moves", "rules"):
        tables |= {_place(section, state): row for state, row in _table(file, section).items()}
    for place, table in tables.items():
        if "accepting" not in file and isinstance(table, dict) and "accepting" in table:
            raise RecatapeError(
                f"accepting stands in [{place}]; move it above the first [heading] "
                "(or, if that name is meant, add accepting = [] there)"
            )


def _typed(value: Any, kind: type, place: str) -> Any:
    if not isinstance(value, kind):
        raise RecatapeError(f"{place} is {quoted(value)}; it must be {_KINDS[kind]}")
    return value


def _table(parent: _Table, key: str) -> _Table:
    return _typed(parent.get(key, {}), dict, key)


def _items(parent: _Table, key: str) -> list[Any]:
    """Return a list, for which a single item may stand."""
    value = parent.get(key, [])
    return value if isinstance(value, list) else [value]


def _texts(parent: _Table, key: str) -> list[str]:
    return [_typed(item, str, f"an item of {key}") for item in _items(parent, key)]


def _place(*keys: str) -> str:
    return ".".join(quoted(key).strip("'") for key in keys)


def _way_out(word: str, known: Sequence[str], otherwise: str) -> str:
    spelled = {plain(name[:80]).casefold(): name for name in known[:1000]}
    close = difflib.get_close_matches(plain(word[:80]).casefold(), spelled, 1)
    return f"did you mean {quoted(spelled[close[0]])}?" if close else otherwise


def _only(table: _Table, keys: Sequence[str], owner: str) -> None:
    for key in table:
        if key not in keys:
            way_out = _way_out(key, keys, f"it has {', '.join(keys)}")
            raise RecatapeError(f"{quoted(key)} is not a key of {owner}; {way_out}")


def _name(value: Any, place: str) -> str:
    """Return a name as text. Keys are text in TOML, so `0` and `"0"` have to mean the same."""
    if isinstance(value, int) and not isinstance(value, bool) and abs(value) < 2**63:
        return str(value)
    return _typed(value, str, place)


def _rate(value: Any, place: str) -> Rate:
    return checked_rate(parse_rate(value, place) if isinstance(value, str) else value, place)


class _States:
    """The states that a file declares, by which every mention of one is checked."""

    def __init__(self, file: _Table, section: str) -> None:
        self.section = section
        self.rows = {
            state: _typed(row, dict, _place(section, state))
            for state, row in _table(file, section).items()
        }
        self.known: dict[str, State] = {_name(s, "a state"): s for s in _items(file, "states")}
        self.known |= {state: state for state in self.rows if state not in self.known}
        self._finals = [_name(s, "an item of accepting") for s in _items(file, "accepting")]
        self._file = file

    def find(self, value: Any, place: str) -> State:
        name = _name(value, place)
        if name not in self.known:
            names = list(self.known)
            declare = f"if it is meant, add an empty [{_place(self.section, name)}]"
            raise RecatapeError(
                f"{place}: {quoted(name)} is not a state of this machine ({listed(names)}); "
                + _way_out(name, names, declare)
            )
        return self.known[name]

    def target(self, value: Any, place: str) -> State:
        """Return where a move leads. An accepting state needs no table of its own."""
        name = _name(value, place)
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
            "alphabet": [_name(s, "an item of alphabet") for s in _items(file, "alphabet")],
            "positions": {
                self.find(state, "positions"): _typed(point, list, _place("positions", state))
                for state, point in _table(file, "positions").items()
            },
        }


def _finite(file: _Table, shared: _Table) -> Machine:
    states = _States(file, "moves")

    def target(to: Any, place: str) -> State:
        if isinstance(to, list):
            raise RecatapeError(
                f"{place} is {quoted(to)}; a move leads to one state, so draw a nondeterministic "
                "automaton in JFLAP"
            )
        return states.target(to, place)

    rows = {
        state: {s: target(to, _place("moves", state, s)) for s, to in row.items()}
        for state, row in states.rows.items()
    }
    rates = {s: _rate(rate, _place("rates", s)) for s, rate in _table(file, "rates").items()}
    return Machine(
        {state: rows.get(name, {}) for name, state in states.known.items()},
        rates=rates or None,
        outputs={
            states.find(state, "outputs"): _name(output, _place("outputs", state))
            for state, output in _table(file, "outputs").items()
        },
        **states.marks(),
        **shared,
    )


def _turing(file: _Table, blank: str | None, shared: _Table) -> TuringMachine:
    states = _States(file, "rules")

    def rule(value: Any, *keys: str) -> tuple[State, Any, str]:
        match value:
            case [to, write, "L" | "R" | "S" as move]:
                place = _place(*keys)
                return states.target(to, place), _name(write, place) or None, move
        raise RecatapeError(
            f'{_place(*keys)} is {quoted(value)}; a rule is ["next state", "write", "R"], '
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
            for state, value in _table(file, "otherwise").items()
        },
        blank=_name(file.get("blank", BLANK), "blank") if blank is None else blank,
        states=list(states.known.values()),
        **states.marks(),
        **shared,
    )


def _cascade(table: _Table, shared: _Table) -> Cascade:
    _only(table, ("sites", "k_minus", "k_plus", "reca", "strand"), "[cascade]")
    strand = None
    if "strand" in table:
        part = _table(table, "strand")
        _only(part, ("bases", "name", "notes"), "[cascade.strand]")
        bases, name = (_typed(part.get(key, ""), str, key) for key in ("bases", "name"))
        strand = Strand(bases, name, tuple(_texts(part, "notes")))
    sites = table.get("sites", strand.sites if strand else None)
    rates: list[Iterable[Rate] | Rate] = []
    for key in ("k_minus", "k_plus"):
        if key not in table:
            raise RecatapeError(f"[cascade] has no {key}; give one rate, or a list of one a site")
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
            raise RecatapeError("[cascade] needs sites = N, or a list of rates, one a site")
        rates[0] = Cascade.uniform(sites, rates[0]).k_minus
    reca = _typed(table["reca"], str, 'reca, such as "100nM",') if "reca" in table else None
    return Cascade(*rates, reca=reca, strand=strand, **shared)
