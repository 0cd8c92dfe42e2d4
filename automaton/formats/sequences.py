"""A strand from typed text or from a file: plain bases, FASTA, GenBank or EMBL."""

from __future__ import annotations

import io
import re
import warnings
from dataclasses import dataclass
from pathlib import Path

from recatape.automaton.formats.notation import parse_bases
from recatape.automaton.strand import Strand
from recatape.support.errors import RecatapeError, listed, quoted
from recatape.support.text import Source, is_file, name_of, read_text

__all__ = ["parse_strand", "read_strand"]

_LIKE_A_PATH = re.compile(r"[^()'\n]*\.[A-Za-z][A-Za-z0-9]{0,7}|(?:\.{1,2}|~)[/\\].*")


@dataclass(frozen=True)
class _Record:
    id: str
    text: str
    first_line: int | None = None


def read_strand(sequence: Source, record: str | None = None) -> Strand:
    """Return the strand that `sequence` spells, or that the file of that name holds.

    >>> read_strand("(TAC)19(TAG)(TAC)6").sites
    26

    Args:
        sequence: Bases, repeat notation, a path, or `-` for standard input.
        record: For a file of several records: an id, a part of one, or a number from 1.
    """
    if is_file(sequence) or _LIKE_A_PATH.fullmatch(str(sequence)[:5000]):
        name = name_of(sequence)
        return parse_strand(read_text(sequence), record, name=name, title=Path(name).name)
    return parse_strand(str(sequence), record)


def parse_strand(
    text: str, record: str | None = None, *, name: str = "the sequence", title: str = ""
) -> Strand:
    """Return the strand in `text`, which messages call `name`."""
    records = _records(text, name)
    chosen = _choose(records, record, name)
    if len(records) > 1:
        name += f", record {quoted(chosen.id)}"
    bases, notes = parse_bases(chosen.text, name, chosen.first_line)
    if len(bases) < 3:
        raise RecatapeError(f"{name}: there are {len(bases)} bases, and one site takes three")
    typed = " ".join(text[:200].split())
    # A bare number would pass for a count of sites.
    label = f"{title} record {chosen.id}".strip() if chosen.id.isdigit() else chosen.id
    return Strand(bases, label or title or (typed if len(typed) <= 48 else ""), tuple(notes))


def _records(text: str, name: str) -> list[_Record]:
    if start := re.search(r"^(LOCUS  |ID   )", text, re.M):
        return _annotated(text[start.start() :], "genbank" if start[0][0] == "L" else "embl", name)
    if "\n" not in text.strip() and not text.lstrip().startswith(">"):
        return [_Record("", text)]
    text = re.sub(r"^[ \t]*[;#].*", "", text, flags=re.M)
    before, *parts = re.split(r"^[ \t]*>(.*)", text, flags=re.M)
    if not parts:
        return [_Record("", text, 1)]
    if before.strip():
        raise RecatapeError(f"{name}: {quoted(before.strip())} stands above the first > header")
    records, line = [], 1 + before.count("\n")
    for header, body in zip(parts[::2], parts[1::2], strict=True):
        records.append(_Record(next(iter(header.split()), ""), body, line))
        line += body.count("\n")
    return records


def _annotated(text: str, kind: str, name: str) -> list[_Record]:
    from Bio import SeqIO

    title = {"genbank": "GenBank", "embl": "EMBL"}[kind]
    lines = [line.rstrip() for line in text.split("\n") if line.strip()]
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            parsed = list(SeqIO.parse(io.StringIO("\n".join(lines) + "\n"), kind))
            records = [_Record(str(entry.id), str(entry.seq)) for entry in parsed]
    except Exception as error:  # Biopython's scanner fails in many ways on a damaged file.
        raise RecatapeError(f"{name}: not a whole {title} record: {quoted(error, 80)}") from None
    for warning in caught:
        if "Expected sequence length" in str(warning.message):
            raise RecatapeError(f"{name}: the record is cut short or edited: {warning.message}")
    if not records:
        raise RecatapeError(f"{name}: there is no {title} record")
    return records


def _choose(records: list[_Record], wanted: str | None, name: str) -> _Record:
    if wanted is None and len(records) == 1:
        return records[0]
    numbered = listed([f"{n} {record.id}" for n, record in enumerate(records, 1)], 20, width=60)
    if wanted is None:
        raise RecatapeError(
            f"{name} has {len(records):,} records ({numbered}); pick one with --record"
        )
    wanted = str(wanted).removeprefix(">")
    found = (
        [record for record in records if record.id == wanted]
        or [record for n, record in enumerate(records, 1) if str(n) == wanted]
        or [record for record in records if wanted.lower() in record.id.lower()]
    )
    if len(found) != 1:
        raise RecatapeError(
            f"{name}: --record {quoted(wanted)} fits {len(found)} records; "
            f"give one id or number of: {numbered}"
        )
    return found[0]
