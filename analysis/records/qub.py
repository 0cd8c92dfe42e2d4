"""QuB's .dwt files: segments of dwells, each a class from 0 and a duration in milliseconds.

A segment begins with a line `Segment: 1 Dwells: 17 Sampling(ms): 1 Start(ms): 0 ClassCount: 2 …`,
whose later fields may be missing. Programs that write the format put one molecule in each segment.
"""

from __future__ import annotations

import re

import numpy as np

from recatape.analysis.records.rows import Rows
from recatape.support.errors import RecatapeError, counted, quoted

_NUMBER = r"[0-9]{1,20}(?:[.,][0-9]{0,20})?(?:[eE][+-]?[0-9]{1,2})?"
_DWELL = re.compile(rf"\s*(-?[0-9]{{1,9}})\s+({_NUMBER})\s*")


def is_dwt(text: str) -> bool:
    """Tell whether `text` begins as a .dwt file does."""
    return bool(re.match(r"\s*Segment:\s*[0-9]", text, re.I))


def _field(header: str, name: str) -> float | None:
    found = re.search(rf"{re.escape(name)}:\s*({_NUMBER})", header, re.I)
    return float(found[1].replace(",", ".")) if found else None


def dwt_rows(text: str, name: str, frame: float | None, numbering: str | None) -> Rows:
    """Return the dwells as rows, with a last row for the end of each segment."""
    segments: list[tuple[int, str, list[tuple[int, str, float]]]] = []
    for line, words in enumerate(text.split("\n"), 1):
        if is_dwt(words):
            segments.append((line, words, []))
        elif found := _DWELL.fullmatch(words):
            segments[-1][2].append((line, found[1], float(found[2].replace(",", ".")) / 1000))
        elif words.strip():
            raise RecatapeError(
                f"{name}, line {line}: {quoted(words)} is not a class and a duration in ms"
            )
    if frame is None:
        frame = _sampling(name, {_field(header, "Sampling(ms)") for _, header, _ in segments})
        steps = np.array([each[2] for *_, dwells in segments for each in dwells]) / (frame or 1)
        # A simulation, or a correction for dead time, leaves durations that are no whole frames.
        frame = frame if np.abs(steps - steps.round()).max(initial=0) < 0.2 else None
    rows: list[tuple[int, str, float, int]] = []
    for number, (line, header, dwells) in enumerate(segments, 1):
        if (promised := _field(header, "Dwells")) not in (None, len(dwells)):
            raise RecatapeError(
                f"{name}, line {line}: the segment should have {promised:,.0f} dwells and has "
                f"{len(dwells):,}; the file may be cut short"
            )
        time = (_field(header, "Start(ms)") or 0.0) / 1000
        for at, label, seconds in dwells:
            rows.append((at, "NaN" if label.startswith("-") else label, time, number))
            time += seconds
        if dwells:
            rows.append((*rows[-1][:2], max(time - (frame or 0), rows[-1][2]), number))
    if not rows:
        raise RecatapeError(f"{name}: the file has no dwells")
    lines, labels, times, owners = zip(*rows, strict=True)
    note = f"The file is a .dwt file of QuB, with {counted(len(segments), 'segment')}."
    if numbering is None:
        note += " Class 0 was read as the machine's first state; --states changes that."
    return Rows(
        np.array(times),
        np.array(labels),
        np.array(owners) if len(segments) > 1 else None,
        lambda row: f"{name}, line {lines[row]}",
        frame,
        numbering or "from-0",
        (note,),
    )


def _sampling(name: str, found: set[float | None]) -> float | None:
    if len(given := sorted(filter(None, found))) > 1:
        raise RecatapeError(
            f"{name}: the segments are sampled at both {given[0]:g} and {given[1]:g} ms; "
            "put each kind in a file of its own"
        )
    return given[0] / 1000 if given else None
