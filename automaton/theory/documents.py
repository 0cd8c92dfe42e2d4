"""A conversion as terminal text, HTML, LaTeX or Markdown. Users' names stay text in each."""

from __future__ import annotations

import base64
import re
import textwrap
from collections.abc import Iterator, Sequence
from html import escape
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from recatape.automaton.diagrams.backends import tikz
from recatape.automaton.diagrams.drawing import Diagram
from recatape.automaton.theory.steps import ConversionStep
from recatape.automaton.theory.tables import Table, text_table
from recatape.support.errors import counted
from recatape.support.markup import markdown_words
from recatape.support.output import make_folder, one_line, write_text

_ROWS_IN_TERMINAL, _ROWS_ON_PAGE = 40, 300
_CELL = 400
"""A cell is cut to this many characters, or one long expression would fill a page."""

_STYLE = """<style>
.recatape-steps { max-width: 64rem; margin: 0 auto; padding: 1rem; color: #1b1f24; background: #fff;
  font: 16px/1.55 system-ui, sans-serif; overflow-wrap: anywhere; }
.recatape-steps h1 { font-size: 1.7rem; line-height: 1.25; }
.recatape-steps h2 { font-size: 1.2rem; margin: 2.2rem 0 0.4rem; break-after: avoid; }
.recatape-steps .work { display: flex; flex-wrap: wrap; gap: 1rem 3rem; align-items: center; }
.recatape-steps .work > * { max-width: 100%; margin: 0; overflow-x: auto; break-inside: avoid; }
.recatape-steps table { border-collapse: collapse; overflow-wrap: normal; }
.recatape-steps :is(th, td) { padding: 0.2rem 1.2rem 0.2rem 0; text-align: left; max-width: 24rem;
  overflow-wrap: break-word; border-bottom: 1px solid #d8dde2; }
.recatape-steps .note { color: #59636e; }
</style>"""
_OPENING = r"""\documentclass{article}
\usepackage[a4paper,margin=20mm]{geometry}
\usepackage{tikz,longtable}
\begin{document}"""
# The picture in box 2 shrinks to the width of the text, and to most of its height.
_MACROS = r"""\begingroup
\raggedright\setlength{\parindent}{0pt}\setlength{\parskip}{5pt}
\providecommand{\recatapepicture}{%
  \ifdim\wd2>\linewidth\setbox2=\hbox{\resizebox{\linewidth}{!}{\box2}}\fi
  \ifdim\ht2>.6\textheight\setbox2=\hbox{\resizebox{!}{.6\textheight}{\box2}}\fi
  \nopagebreak\centerline{\box2}}"""
_LATEX_LINE = 84
"""About how many characters of a table fit across the page."""


class Page(NamedTuple):
    """What every format shows."""

    title: str
    notes: Sequence[str]
    steps: Sequence[ConversionStep]
    summary: str
    check: str


def _cut(table: Table, most: int) -> tuple[Table, str]:
    """Return at most `most` rows with cells of a readable length, and a sentence on the rest."""
    rows = [
        [cell if len(cell) <= _CELL else f"{cell[:_CELL]}…" for cell in map(one_line, row)]
        for row in table[: most + 1]
    ]
    left = len(table) - len(rows)
    return rows, f"The table has {counted(left, 'more row')}." if left else ""


def _missing(step: ConversionStep) -> str:
    """Return why a step has no diagram. A step on a grammar is not meant to have one."""
    return "The machine is too large for a diagram here." if step._draw or step._states else ""


def text(page: Page, width: int, shorten: bool) -> str:
    """Return the steps as Unicode text."""

    def wrapped(words: str) -> list[str]:
        return textwrap.wrap(one_line(words), width, break_on_hyphens=False, break_long_words=False)

    lines = wrapped(page.title)
    lines += [line for note in page.notes for line in wrapped(f"Note: {note}")]
    for number, step in enumerate(page.steps, 1):
        lines += ["", *wrapped(f"{number}. {step.title}"), *wrapped(step.text)]
        table, more = _cut(step.table, _ROWS_IN_TERMINAL) if shorten else (step.table, "")
        if table:
            lines += ["", textwrap.indent(text_table(table, width - 2), "  ")]
        if more:
            lines.append(f"  {more} --all prints them.")
    return "\n".join([*lines, "", one_line(page.summary), *wrapped(page.check)])


def _element(tag: str, words: str, attributes: str = "") -> str:
    return f"<{tag}{attributes}>{escape(one_line(words))}</{tag}>"


def _note(words: str) -> str:
    return _element("p", words, ' class="note"') if words else ""


def _html_table(table: Table) -> str:
    rows = "\n".join(
        "<tr>" + "".join(_element("th" if c and not k else "td", c) for c in row) + "</tr>"
        for k, row in enumerate(table)
    )
    return rows and f'<div tabindex="0"><table>\n{rows}\n</table></div>'


def html_tables(title: str, tables: Sequence[Table], *notes: str, shorten: bool = True) -> str:
    """Return some tables under a title, as an element for a notebook. `shorten` cuts long ones."""
    parts = [_element("h2", title)]
    for table in tables:
        rows, more = _cut(table, _ROWS_IN_TERMINAL) if shorten else (table, "")
        parts += [_html_table(rows), f"<p>{more}</p>"]
    parts += map(_note, notes)
    return f'{_STYLE}\n<div class="recatape-steps">\n{"".join(parts)}\n</div>'


def html(page: Page, whole: bool) -> str:
    """Return a web page if `whole`, or else an element for a notebook."""
    parts = [_element("h1", page.title), *(_note(f"Note: {each}") for each in page.notes)]
    for number, step in enumerate(page.steps, 1):
        parts += [_element("h2", f"{number}. {step.title}"), _element("p", step.text)]
        picture = (
            f"<figure>{step.diagram.svg()}</figure>" if step.diagram else _note(_missing(step))
        )
        table, more = _cut(step.table, _ROWS_ON_PAGE)
        parts += [f'<div class="work">{picture}{_html_table(table)}</div>', _note(more)]
    parts += [_element("h2", "Result"), _element("p", page.summary), _element("p", page.check)]
    body = "\n".join(filter(None, parts))
    if not whole:
        return f'{_STYLE}\n<div class="recatape-steps">\n{body}\n</div>'
    return (
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<link rel="icon" href="data:,">\n{_element("title", page.title)}\n{_STYLE}\n</head>\n'
        f'<body>\n<main class="recatape-steps">\n{body}\n</main>\n</body>\n</html>'
    )


def markdown(page: Page, folder: Path | None) -> str:
    """Return Markdown. The diagrams are written to `folder`, or else stand inside the text."""

    def address(number: int, picture: Diagram) -> str:
        if folder is None:
            return f"data:image/svg+xml;base64,{base64.b64encode(picture.svg().encode()).decode()}"
        make_folder(folder)
        write_text(folder / f"step-{number}.svg", picture.svg())
        return quote(f"{folder.name}/step-{number}.svg")

    blocks = [f"## {markdown_words(page.title)}"]
    blocks += [f"*Note:* {markdown_words(note)}" for note in page.notes]
    for number, step in enumerate(page.steps, 1):
        blocks += [f"### {number}. {markdown_words(step.title)}", markdown_words(step.text)]
        picture = (
            step.diagram and f"![The diagram of step {number}]({address(number, step.diagram)})"
        )
        table, more = _cut(step.table, _ROWS_ON_PAGE)
        rows = [f"| {' | '.join(map(markdown_words, row))} |" for row in table]
        rows[1:1] = ["|---" * len(row) + "|" for row in table[:1]]
        blocks += [picture or _missing(step), "\n".join(rows), more]
    blocks += ["### Result", markdown_words(page.summary), markdown_words(page.check)]
    return "\n\n".join(filter(None, blocks))


def latex(page: Page, document: bool) -> str:
    """Return LaTeX, with each diagram as a TikZ picture."""
    lines = [_OPENING if document else "% Needs the packages tikz and longtable.", _MACROS]
    lines.append(rf"\section*{{{_words(page.title)}}}")
    lines += [rf"\emph{{Note:}} {_words(note)}\par" for note in page.notes]
    for number, step in enumerate(page.steps, 1):
        lines += [
            "",
            rf"\subsection*{{{number}. {_words(step.title)}}}",
            _words(step.text) + r"\par",
        ]
        if picture := step.diagram:
            drawn = tikz.tikz_picture(picture._scene, picture._box)
            lines += [r"\setbox2=\hbox{%", drawn, r"}\recatapepicture"]
        elif missing := _missing(step):
            lines.append(missing + r"\par")
        table, more = _cut(step.table, _ROWS_ON_PAGE)
        lines += _tabulars(table)
        if more:
            lines.append(more + r"\par")
    lines += [
        "",
        r"\subsection*{Result}",
        *(_words(w) + r"\par" for w in (page.summary, page.check)),
    ]
    return "\n".join([*lines, r"\endgroup", *([r"\end{document}"] if document else [])])


def _words(words: str) -> str:
    """Return prose in which even a long name or expression can end a line."""
    parts = re.sub(r"([,|]|[^\s,|]{16})(?=\S)", "\\1\n", one_line(words)).split("\n")
    return re.sub(
        r"\\letter\{(\w+)\}\{.\}", r"[U+\1]", "\\allowbreak\n{}".join(map(tikz.latex, parts))
    )


def _tabulars(table: Table) -> Iterator[str]:
    """Yield `table` in as many bands of columns as the page needs, each with the first column."""
    widths = [min(max(map(len, column)), 36) + 3 for column in zip(*table, strict=True)]
    bands: list[list[int]] = []
    for column in range(1, len(widths)):
        if not bands or sum(widths[each] for each in (*bands[-1], column)) > _LATEX_LINE:
            bands.append([0])
        bands[-1].append(column)
    for band in bands:
        shares = (
            rf"p{{\dimexpr{widths[c] / _LATEX_LINE:.3f}\linewidth-2\tabcolsep}}" for c in band
        )
        header, *rows = (
            " & ".join(rf"\raggedright {_words(row[c])}" for c in band) + r"\tabularnewline"
            for row in table
        )
        yield rf"\begin{{longtable}}{{{''.join(shares)}}}"
        yield from [header + r"\hline\endhead", *rows, r"\end{longtable}"]
