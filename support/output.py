"""The one way out: files that are written whole or not at all."""

from __future__ import annotations

import csv
import io
import json
import math
import os
import re
import secrets
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import IO, Any

from recatape.support.errors import RecatapeError
from recatape.support.text import Source

__all__ = [
    "PAGE_ENDINGS",
    "PLOT_ENDINGS",
    "TABLE_ENDINGS",
    "one_line",
    "output_format",
    "to_json",
    "whole_file",
    "write_bytes",
    "write_table",
    "write_text",
]

PAGE_ENDINGS = (".html", ".htm")
PLOT_ENDINGS = (".svg", ".png", ".pdf")
TABLE_ENDINGS = (".csv", ".tsv", ".json", ".xlsx")


def one_line(text: object) -> str:
    """Return `text` as printable characters on one line."""
    return "".join(c if c.isprintable() else " " for c in str(text))


def _target(path: Source) -> Path:
    target = Path(path).expanduser()
    if target.is_dir():
        raise RecatapeError(f"{path}: this is a folder; name a file to write")
    if not target.parent.is_dir():
        raise RecatapeError(f"{path}: the folder {target.parent} does not exist")
    return target


def output_format(path: Source, endings: Sequence[str]) -> str:
    """Return the ending of `path`, if it is one of `endings` and its folder exists.

    Call it before the work, so that a mistyped name costs nothing.
    """
    ending = _target(path).suffix.lower()
    if ending not in endings:
        raise RecatapeError(f"{path}: the ending picks the format; use {', '.join(endings)}")
    return ending


@contextmanager
def whole_file(path: Source) -> Iterator[IO[bytes]]:
    """Open a file that takes the place of `path` only once it is complete."""
    try:
        target = _target(path)
        if target.exists() and not target.is_file():  # A pipe or a device can't be replaced.
            with target.open("wb") as file:
                yield file
            return
        target = target.resolve()
        partial = target.with_name(f".{secrets.token_hex(6)}.partial")
        try:
            with partial.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, partial)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise RecatapeError(f"{path}: can't write it: {error.strerror or error}") from None


def write_bytes(path: Source, data: bytes) -> None:
    """Write `data` to `path`."""
    with whole_file(path) as file:
        file.write(data)


def write_text(path: Source, text: str) -> None:
    """Write `text` to `path` in UTF-8."""
    write_bytes(path, text.encode(errors="replace"))


def _jsonable(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    match value:
        case float():
            return value if math.isfinite(value) else None
        case None | bool() | int() | str():
            return value
        case Fraction():
            return float(value)
        case Mapping():
            return {str(key): _jsonable(item) for key, item in value.items()}
        case os.PathLike():
            return os.fspath(value)
        case Iterable():
            return [_jsonable(item) for item in value]
    raise TypeError(f"a {type(value).__name__} has no JSON form")


def to_json(value: Any) -> str:
    """Return strict JSON, in which NaN and the infinities are `null`.

    >>> to_json({"time": [1.5, math.inf]})
    '{"time": [1.5, null]}'
    """
    return json.dumps(_jsonable(value), allow_nan=False)


def _cell(value: Any) -> Any:
    """Return a cell that no spreadsheet takes for a formula."""
    if not isinstance(value, str):
        return str(value) if isinstance(value, float) and math.isinf(value) else _jsonable(value)
    text = re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", "\ufffd", value)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _unrounded(sheet: Any, number: float) -> Any:
    """Return a workbook's cell with all of a float's digits, of which openpyxl would keep 16."""
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(sheet, repr(number))
    cell.data_type = "n"
    return cell


def write_table(
    path: Source, columns: Mapping[str, Iterable[Any]], comments: Iterable[str] = ()
) -> None:
    """Write `columns` as CSV, TSV, JSON or xlsx, with `comments` as `#` lines above the header.

    In JSON the comments stand under the key `notes`.
    """
    ending = output_format(path, TABLE_ENDINGS)
    comments = [" ".join(comment.split()) for comment in comments]
    if ending == ".json":
        write_text(path, to_json({**columns, **({"notes": comments} if comments else {})}) + "\n")
        return
    rows: list[Sequence[Any]] = [[f"# {comment}"] for comment in comments]
    rows += [list(columns), *zip(*columns.values(), strict=True)]
    cells = ([_cell(value) for value in row] for row in rows)
    if ending == ".xlsx":
        import openpyxl

        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in cells:
            sheet.append([_unrounded(sheet, c) if isinstance(c, float) else c for c in row])
        with whole_file(path) as file:
            book.save(file)
        return
    text = io.StringIO()
    csv.writer(text, delimiter="," if ending == ".csv" else "\t", lineterminator="\n").writerows(
        cells
    )
    write_text(path, text.getvalue())
