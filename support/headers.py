"""Finding a table's header among titles, delimiters and sheets, and what a header says."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import islice

from recatape.support.errors import RecatapeError, listed
from recatape.support.grids import Cell, Grid, Row
from recatape.support.values import micromolar_per, plain, seconds_per

__all__ = ["find_header", "header_key", "header_keys", "is_number", "name_and_unit", "units_in"]

_HEADER_WITHIN = 200
_PER_TIME = re.compile(r"/(?:s|sec|min|h)\b|(?:s|sec|min|h)\^?-1")
_SPELLED = str.maketrans({"κ": "k", "∥": "parallel", "‖": "parallel", "⊥": "perpendicular"})


def header_key(header: str) -> str:
    """Return `header` without case, spaces and punctuation.

    >>> header_key("[RecA]"), header_key("K_minus"), header_key("κ₋")
    ('reca', 'kminus', 'kminus')
    """
    text = re.sub(r"(?<=k)_?-(?![a-z])", "minus", plain(header).casefold().translate(_SPELLED))
    return "".join(filter(str.isalnum, text))


def _is_unit(text: str) -> bool:
    for factor in (micromolar_per, seconds_per):
        try:
            return bool(factor(text))
        except RecatapeError:
            continue
    return False


def name_and_unit(header: str) -> tuple[str, str | None]:
    """Return the two parts of a header such as `RecA (nM)` or `time_s`."""
    text = plain(header[:200])
    if found := re.fullmatch(r"(.*?\S)\s*(?:\((.*)\)|\[(.*)\])", text):
        return found[1], (found[2] or found[3] or "").strip() or None
    found = re.fullmatch(r"(.+?)(?:\s+in\s+|[\s_/,]+|(?<=\]))([^\s_,]+)", text)
    return (found[1], found[2]) if found and _is_unit(found[2]) else (text, None)


def header_keys(header: str) -> set[str]:
    """Return the keys of `header` with its unit and without."""
    return {header_key(header[:200]), header_key(name_and_unit(header)[0])} - {""}


def is_number(cell: Cell) -> bool:
    """Tell whether `cell` looks like a number, with either decimal mark."""
    return not isinstance(cell, str) or bool(re.fullmatch(r"[+−-]?[.,]?[0-9][0-9.,eE+-]*", cell))


def units_in(cells: list[Cell]) -> dict[int, str]:
    """Return the unit of each column if `cells` is a row of units, and else nothing."""
    texts = [re.sub(r"\A[(\[](.*)[)\]]\Z", r"\1", plain(str(cell))) for cell in cells]
    named = any(_is_unit(text) or _PER_TIME.search(text) for text in texts)
    if (named or set(texts) <= {"", "-"}) and not any(map(is_number, cells)):
        return {at: "" if text == "-" else text for at, text in enumerate(texts)}
    return {}


def _is_plate(rows: Sequence[Row]) -> bool:
    for (_, top), (_, first), (_, second) in zip(rows, rows[1:], rows[2:], strict=False):
        numbers = [str(cell).removesuffix(".0") for cell in top if is_number(cell)]
        letters = [next(cell for cell in cells if cell != "") for cells in (first, second)]
        if numbers[:3] == ["1", "2", "3"] and letters == ["A", "B"]:
            return True
    return False


def _best_header(rows: Sequence[Row], wanted: set[str]) -> tuple[tuple[int, bool, int], int]:
    """Return how well the likeliest header fits, and its position among `rows`."""
    best = (0, False, 0), -1
    for at, (_, cells) in enumerate(rows):
        words = [str(cell) for cell in cells[:1000] if cell != "" and not is_number(cell)]
        below = [row for _, row in rows[at + 1 : at + 3] if any(map(is_number, row))]
        hits = len({key for word in words for key in header_keys(word)} & wanted)
        fits = any(len(row) == len(cells) for row in below)
        tidy = len(words) >= 2 and not any(map(is_number, cells))
        if (hits or (tidy and fits)) and (score := (hits * (1 + tidy), fits, len(words))) > best[0]:
            best = score, at
    return best


def find_header(grids: list[Grid], headers: Iterable[str], example: str) -> tuple[Grid, int]:
    """Return the grid that shows most of `headers`, and their position among its rows."""
    wanted, name = set(map(header_key, headers)), grids[0].name
    starts, faults = [], []
    for grid in grids:
        try:
            starts.append((grid, list(islice(grid.rows(), _HEADER_WITHIN))))
        except RecatapeError as error:  # Another delimiter may still fit.
            faults.append(error)
    if faults and not starts:
        raise faults[0]
    found = [(*_best_header(rows, wanted), grid) for grid, rows in starts]
    # Words of a title can pass for headers when cut at spaces, so real delimiters go first.
    fitting = [entry for entry in found if entry[0][1]]
    cut = [entry for entry in fitting if entry[2].delimiter != " " and entry[0][0]]
    if all(grid.delimiter for grid in grids):
        cut = cut or fitting
    score, at, grid = max(cut or found, key=lambda entry: entry[0])
    if score[0] < 4 and any(_is_plate(rows) for _, rows in starts):
        raise RecatapeError(
            f"{name}: this is a plate reader's grid; give one row for each well, like this:\n"
            + _picture(example)
        )
    if at < 0:
        empty = not any(rows for _, rows in starts)
        raise RecatapeError(
            f"{name}: {'the file is empty' if empty else 'no header row found'}; "
            f"the table should begin with {example.splitlines()[0]}"
        )
    sheets = [other.sheet for fit, _, other in found if other.sheet and fit[0] == score[0]]
    if len(sheets) > 1:
        raise RecatapeError(
            f"{name}: {len(sheets)} sheets hold such a table ({listed(sheets)}); "
            f"name one as {name}:{sheets[0]}"
        )
    return grid, at


def _picture(example: str) -> str:
    rows = [line.split(",") for line in example.splitlines()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [" | ".join(map(str.ljust, row, widths)) for row in rows]
    lines.insert(1, "-+-".join("-" * width for width in widths))
    return "\n".join(f"    {line}".rstrip() for line in lines)
