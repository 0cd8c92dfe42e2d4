"""The look that all plots share, and their way into files and pages.

Figures are made without pyplot, so the library opens no window and changes no global setting.
"""

from __future__ import annotations

import base64
import io
import re
import warnings
from collections.abc import Iterable
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from recatape.analysis.plots.ticks import LegibleTicks
from recatape.automaton.machine import Machine
from recatape.automaton.symbols import subscripted
from recatape.support import palette
from recatape.support.output import PLOT_ENDINGS, one_line, output_format, write_bytes
from recatape.support.text import Source

RECA = "RecA (µM)"
RATIO = r"rate ratio $\kappa_+/\kappa_-$"
SIGNAL = "normalised anisotropy $S$"
ANISOTROPY = "anisotropy $A$"
SITE = "site of the defect, from the 5′ end"
APPROXIMATE: dict[str, Any] = {"linestyle": (0, (4, 2)), "linewidth": 1.1}
_SHORT_LABELS = {
    "illustrative": "Rates are illustrative.",
    "beyond the paper: a nucleus": "Nucleus size ≠ 1.",
    "beyond the paper: the reca bound": "With depletion of RecA.",
}


class _Figure(Figure):
    """A figure that shows in a notebook although pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return _rendered(self, "png", dpi=110)


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (7.0, 4.2), **options: Any
) -> tuple[Figure, Any]:
    """Return a figure of `size` inches and its axes, as `Figure.subplots` gives them."""
    figure = _Figure(figsize=size, layout=LegibleTicks())
    axes = figure.subplots(rows, columns, **options)
    for each in figure.axes:
        each.set_prop_cycle(color=palette.SERIES)
        each.spines[["top", "right"]].set_visible(False)
        each.grid(color="#E6E9EC", linewidth=0.6)
        each.set_axisbelow(True)
    return figure, axes


def literal(text: object) -> str:
    """Return a user's text so that matplotlib shows it as it is, also in a legend."""
    shown = one_line(text).replace("$", r"\$")
    return " " + shown if shown.startswith("_") else shown


def shortened(text: object, width: int) -> str:
    """Return `literal` of a user's text, cut to `width` characters."""
    whole = str(text)
    return literal(whole if len(whole) <= width else whole[: width - 1] + "…")


def _rendered(figure: Figure, kind: str, dpi: int = 160) -> bytes:
    # Without dates and random ids, the same figure gives the same bytes.
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    data = io.BytesIO()
    with mpl.rc_context({"svg.hashsalt": "recatape"}), warnings.catch_warnings():
        # A letter of a user's name that the font lacks shows as a box, which says as much.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(data, format=kind, dpi=dpi, metadata=undated)
    return data.getvalue()


def save_figure(figure: Figure, path: Source) -> None:
    """Write `figure` as SVG, PNG or PDF."""
    write_bytes(path, _rendered(figure, output_format(path, PLOT_ENDINGS)[1:]))


def figure_uri(figure: Figure | str) -> str:
    """Return a figure, or SVG text, as the `src` of an image that needs no other file."""
    svg = figure.encode() if isinstance(figure, str) else _rendered(figure, "svg")
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()


def colour(index: int) -> str:
    """Return the colour of the series `index`."""
    return palette.SERIES[index % len(palette.SERIES)]


def strand_label(name: str, width: int = 44) -> str:
    """Return a strand's name for a legend, with its repeat counts as subscripts."""
    return shortened(re.sub(r"(?<=[A-Z]\))[0-9]+", lambda n: subscripted(n[0]), name), width)


def state_label(machine: Machine, index: int) -> str:
    """Return the name of a state for a tick or a legend."""
    return shortened(machine.label(machine.states[index]), 16)


def marks(points: int) -> dict[str, Any]:
    """Return markers for a curve that has too few points to pass for a smooth one."""
    return {"marker": "o", "markersize": 4} if points < 12 else {}


def reca_axis(axes: Axes, reca: NDArray[np.float64], label: str = RECA) -> None:
    """Make x logarithmic, with a short linear stretch for a concentration of zero."""
    positive = reca[reca > 0]
    if len(positive) == len(reca):
        axes.set_xscale("log")
    elif len(positive):
        # The linear stretch ends well below the first point, so that it holds only the zero.
        least = 10 ** np.floor(np.log10(positive.min() / 4))
        axes.set_xscale("symlog", linthresh=least, linscale=0.6, subs=range(2, 10))
        axes.set_xlim(-least / 3, positive.max() * 1.5)
    axes.set_xlabel(label)


def legend(axes: Axes, approximate: str | None = None, **options: Any) -> None:
    """Add the legend, with one grey entry that stands for all dashed curves."""
    handles, labels = axes.get_legend_handles_labels()
    if approximate:
        handles.append(Line2D([], [], color=palette.MUTED, **APPROXIMATE))
        labels.append(approximate)
    axes.legend(handles, labels, fontsize=8.5, edgecolor="none", framealpha=0.85, **options)


def panel_title(axes: Axes, text: str) -> None:
    """Put a short title at the top left of a panel."""
    axes.set_title(text, loc="left", fontsize=10)


def label_assumptions(figure: Figure, notes: Iterable[str]) -> None:
    """Label a figure whose notes say that its rates are made up, or its model not the paper's.

    The notes themselves are printed and saved with the numbers, and a caption can quote them.
    """
    text = " ".join(notes).lower()
    if labels := [label for words, label in _SHORT_LABELS.items() if words in text]:
        figure.supxlabel(" ".join(labels), x=0.99, ha="right", fontsize=8, color=palette.MUTED)
