"""A tape as a file: `#` header lines, symbols separated by white space, and a last line."""

from __future__ import annotations

import gzip
import json
import os
from contextlib import ExitStack
from typing import IO, cast

import numpy as np

from recatape.support import limits
from recatape.support.output import whole_file
from recatape.support.text import Source
from recatape.tapes.tape import Codes, Progress, Tape

__all__ = ["END", "FORMAT", "escaped", "save_tape"]

FORMAT = 1
END = "# end"
_PER_LINE = 25


def escaped(symbol: str) -> str:
    """Return `symbol` as one word of a file: what would part it or start a comment is %-coded."""
    return "".join(
        c if c.isprintable() and c not in " ,#%" else "".join(f"%{b:02X}" for b in c.encode())
        for c in symbol
    )


def _lines(tape: Tape, codes: Codes) -> bytes:
    """Return `codes` as text, by looking up each symbol's bytes in a padded table."""
    if len(tape.symbols) > len(codes):
        used, codes = np.unique(codes, return_inverse=True)  # type: ignore[assignment]
        names = [tape.symbols[code] for code in used.tolist()]
    else:
        names = list(tape.symbols)
    words = [escaped(name).encode() for name in names]
    table = np.array([word + gap for gap in (b" ", b"\n") for word in words])
    rows = codes.astype(np.intp)
    rows[_PER_LINE - 1 : -1 : _PER_LINE] += len(words)
    rows[-1] += len(words)
    return table.take(rows).tobytes().translate(None, b"\0")


def save_tape(tape: Tape, path: Source, progress: Progress | None) -> None:
    """Write `tape` to `path`, in constant memory."""
    limits.TAPE_FILE_BYTES.check(2 * len(tape), "the seed repeats a random tape", where=str(path))
    fields = {
        "format": f"recatape tape {FORMAT}",
        "sites": tape.sites,
        "symbols": None if tape.sites else json.dumps(list(tape.symbols)),
        "squares": len(tape),
        "dt": tape.dt,
        "seed": tape.seed,
        "clock": tape.clock,
    }
    header = "".join(f"# {key}: {value}\n" for key, value in fields.items() if value is not None)
    with ExitStack() as stack:
        file = stack.enter_context(whole_file(path))
        if os.fspath(path).lower().endswith(".gz"):
            packed = gzip.GzipFile("", "wb", compresslevel=1, fileobj=file, mtime=0)
            file = cast(IO[bytes], stack.enter_context(packed))
        size = file.write(header.encode())
        for codes in tape.chunks(_PER_LINE * 2**15):
            size += file.write(_lines(tape, codes))
            limits.TAPE_FILE_BYTES.check(size, "the seed repeats a random tape", where=str(path))
            if progress:
                progress(len(codes))
        file.write(f"{END}\n".encode())
