"""`convert`: an automaton, an expression or a grammar in another form, with the steps."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

from recatape.automaton.diagrams.drawing import diagram
from recatape.automaton.diagrams.text import shortened
from recatape.automaton.formats import machines
from recatape.automaton.kinds import PDA, Automaton, Grammar, Regex, as_automaton
from recatape.automaton.kinds.views import AnyMachine
from recatape.automaton.machine import Machine, State
from recatape.automaton.theory import documents, grammar_targets, regular_targets
from recatape.automaton.theory.budgets import Word
from recatape.automaton.theory.steps import Construction, ConversionStep
from recatape.support.errors import RecatapeError, quoted
from recatape.support.output import PAGE_ENDINGS, output_format, write_text
from recatape.support.serialization import to_json
from recatape.support.text import Source

__all__ = ["Conversion", "convert"]

_PICTURES = (".svg", ".png", ".pdf")
MACHINE_ENDINGS = (".toml", ".jff", ".graphml", *_PICTURES)
ENDINGS = (*MACHINE_ENDINGS, *PAGE_ENDINGS, ".tex", ".md", ".txt", ".json")


class Target(NamedTuple):
    """Something that `convert` can make.

    Attributes:
        noun: What it is called, with its article.
        build: Makes it from the machine, or from both if `binary`.
        regular: Whether `build` takes only finite automata, so a grammar must become one first.
    """

    noun: str
    build: Callable[..., Construction]
    binary: bool = False
    regular: bool = True


TARGETS = {
    "dfa": Target("a DFA", regular_targets.to_dfa),
    "minimal": Target("a minimal DFA", regular_targets.to_minimal),
    "nfa": Target("an NFA", regular_targets.to_nfa),
    "regex": Target("a regular expression", regular_targets.to_regex),
    "complement": Target("a DFA for the complement", regular_targets.to_complement),
    "reverse": Target("an NFA for the reversal", regular_targets.to_reverse),
    **{
        name: Target(f"a DFA for the {name}", partial(regular_targets.to_product, name), True)
        for name in ("union", "intersection", "difference")
    },
    "pda": Target("a pushdown automaton", grammar_targets.to_pda, regular=False),
    "grammar": Target("a grammar", grammar_targets.to_grammar, regular=False),
    "cnf": Target("a grammar in Chomsky normal form", grammar_targets.to_cnf, regular=False),
}


@dataclass(frozen=True, eq=False)
class Conversion:
    """What `convert` made, and how. A notebook shows the steps with their diagrams.

    Attributes:
        machine: The machine that was converted.
        to: The form that was asked for.
        result: The machine in that form. A `Regex` has the expression as its `text`.
        steps: The steps, in order. They are made when they are first asked for.
        holds: Whether the result has the language that it should. `None` if too large to check.
            A grammar or a pushdown automaton is only tested on words.
        check: What was checked, in a sentence.
        merged: After minimising, each set of states that became one.
        separating_words: After minimising, a shortest word for each other pair of states.
        notes: What the reader should know.
        other: The second machine of a union, an intersection or a difference.
    """

    machine: Automaton
    to: str
    result: Automaton
    steps: tuple[ConversionStep, ...] = field(repr=False)
    holds: bool | None
    check: str = field(repr=False)
    merged: tuple[tuple[State, ...], ...] = field(repr=False)
    separating_words: Mapping[tuple[State, State], Word] = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    other: Automaton | None = field(default=None, repr=False)

    @property
    def summary(self) -> str:
        """The result in a sentence."""
        if isinstance(self.result, Regex):
            return f"The result is the regular expression {self.result.text}"
        return f"The result is {_form(self.result, self.to)} with {self.result._size}."

    @property
    def _page(self) -> documents.Page:
        names = " and ".join(shortened(each.name) for each in (self.machine, self.other) if each)
        title = f"From {names} to {_form(self.result, self.to)}"
        return documents.Page(title, self.notes, self.steps, self.summary, self.check)

    def text(self, *, width: int = 100, shorten: bool = False) -> str:
        """Return the steps as text, with tables for diagrams. `shorten` cuts long tables."""
        return documents.text(self._page, width, shorten)

    def html(self) -> str:
        """Return a web page that needs no other file."""
        return documents.html(self._page, whole=True)

    def latex(self, *, document: bool = False) -> str:
        """Return LaTeX: a fragment, which needs tikz and longtable, or a whole document."""
        return documents.latex(self._page, document)

    def markdown(self) -> str:
        """Return Markdown with the diagrams inside it. `save` writes them as files instead."""
        return documents.markdown(self._page, None)

    def as_dict(self) -> dict[str, Any]:
        """Return the result and the steps, for JSON."""
        result = self.result
        facts: dict[str, Any] = {"kind": result.kind, "alphabet": result.alphabet}
        if isinstance(result, Regex):
            facts["expression"] = result.text
        elif isinstance(result, Grammar):
            facts |= result._as_dict()
        else:
            facts |= {"states": result.states, "start": result.start, "accepting": result._finals}
            facts["moves"] = [
                {"from": a.source, "read": a.read, "to": a.target}
                | ({"output": a.output} if result.kind == "mealy" else {})
                | ({"pop": a.pop, "push": a.push} if result.kind == "pda" else {})
                for a in result.arrows
            ]
            facts |= {"outputs": result.outputs} if result.outputs else {}
            if isinstance(result, PDA):
                facts |= {"start_stack": result.start_stack, "accept_by": result.accept_by}
        pairs = self.separating_words.items()
        return {
            "to": self.to,
            "result": facts,
            "equivalent": self.holds,
            "merged": self.merged,
            "separating_words": [{"states": pair, "word": word} for pair, word in pairs],
            "steps": [{"title": s.title, "text": s.text, "table": s.table} for s in self.steps],
            "notes": self.notes,
        }

    def save(self, path: Source, *, fragment: bool = False) -> None:
        """Write the result, its diagram or the steps, as the ending of `path` says.

        The result is .toml, .jff or .graphml, its diagram .svg, .png or .pdf, and the steps .html,
        .tex, .md, .txt or .json. LaTeX is a whole document, unless `fragment`. The diagrams of
        `steps.md` are written to the folder `steps-diagrams` beside it.
        """
        match output_format(path, ENDINGS):
            case ending if ending in _PICTURES:
                diagram(self.result).save(path)
                return
            case ending if ending in MACHINE_ENDINGS:
                machines.save(self.result, path)
                return
            case ".tex":
                content = self.latex(document=not fragment)
            case ".md":
                file = Path(path).expanduser()
                content = documents.markdown(self._page, file.with_name(f"{file.stem}-diagrams"))
            case ".txt":
                content = self.text()
            case ".json":
                content = to_json(self.as_dict())
            case _:
                content = self.html()
        write_text(path, content + "\n")

    def __str__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        return documents.html(self._page, whole=False)


def _steps(conversion: Conversion) -> tuple[ConversionStep, ...]:
    values = vars(conversion)
    if callable(values["steps"]):
        values["steps"] = tuple(values["steps"]())
    return tuple(values["steps"])


# The field `steps` may be given a function, which is called when the field is first read.
Conversion.steps = property(_steps, lambda self, steps: vars(self).update(steps=steps))  # type: ignore[assignment]


def convert(machine: AnyMachine, to: str, other: AnyMachine | None = None) -> Conversion:
    """Convert an automaton, an expression or a grammar step by step, and check the result.

    >>> found = convert(Regex("(a|b)*abb"), "minimal")
    >>> len(found.result.states), found.holds
    (4, True)

    Args:
        machine: A finite automaton of any kind, a regular expression or a `Machine`. A Mealy or
            Moore machine can only be minimised, and keeps its outputs. A regular grammar can stand
            for a finite automaton. Any grammar or pushdown automaton can take the last three forms.
        to: `"nfa"` (Thompson's construction), `"dfa"` (the subset construction), `"minimal"` or
            `"regex"` (state elimination); `"complement"` or `"reverse"`; or `"union"`,
            `"intersection"` or `"difference"` (the product). A DFA that is made is complete.
            Or `"pda"`, `"grammar"` or `"cnf"` (Chomsky normal form).
        other: The second machine, for a product.

    Raises:
        RecatapeError: This kind of machine can't be converted to that form.
        LimitError: The result would be too large.
    """
    if re.match(r"(?i)(ll|s?lr|lalr)\W?\d?\W?\Z|cyk", str(to)):
        raise RecatapeError("recatape makes no parser tables; a grammar converts to pda or cnf")
    if str(to).lower() not in TARGETS:
        raise RecatapeError(f"can't convert to {quoted(to)}; use one of {', '.join(TARGETS)}")
    to = to.lower()
    if TARGETS[to].binary and other is None:
        raise RecatapeError(f"the {to} needs a second machine; give it with --with, or as `other`")
    if other is not None and not TARGETS[to].binary:
        binary = ", ".join(name for name, target in TARGETS.items() if target.binary)
        raise RecatapeError(f"converting to {to} takes one machine; a second is only for {binary}")
    given: list[Any] = []
    notes: list[str] = []
    for each in [machine] if other is None else [machine, other]:
        if isinstance(each, Machine):
            given.append(each._finite)
            if each.has_rates:
                notes.append("The machine's rates play no part here, and the result has none.")
        else:
            given.append(automaton := as_automaton(each))
            notes += [*automaton.notes, *automaton.staying_notes()]
    build = TARGETS[to].build
    made = grammar_targets.through_nfa(build, *given) if TARGETS[to].regular else build(*given)
    return Conversion(
        given[0],
        to,
        made.result,
        made.steps,  # type: ignore[arg-type]
        made.holds,
        made.check,
        made.merged,
        MappingProxyType(made.separating_words),
        tuple(dict.fromkeys(filter(None, [*notes, *made.notes, made.already]))),
        *given[1:],
    )


def _form(result: Automaton, to: str) -> str:
    return f"a minimal {result.description}" if result._is_transducer else TARGETS[to].noun
