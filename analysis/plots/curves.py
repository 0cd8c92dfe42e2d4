"""Plots of titrations, time courses and fits."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from recatape.analysis.experiment.curves import TimeCourse, Titration
from recatape.analysis.experiment.fit_results import Fit
from recatape.analysis.plots import style
from recatape.analysis.plots.style import new_figure
from recatape.support import palette
from recatape.support.values import format_concentration

_MIXING = "time after mixing (s)"


def draw_titrations(anisotropy: Axes, decay: Axes, curves: Sequence[Titration]) -> None:
    """Draw A against the concentration on one panel, and S against the rate ratio on the other."""
    ends = []
    for index, curve in enumerate(curves):
        order, colour = np.argsort(curve.reca_uM), style.colour(index)
        exact: dict[str, Any] = {"color": colour, "label": style.strand_label(curve.cascade.name)}
        exact |= style.marks(len(order))
        paper = {"color": colour, **style.APPROXIMATE, **style.marks(len(order)), "mfc": "white"}
        reca, ratio = curve.reca_uM[order], curve.rate_ratio[order]
        anisotropy.plot(reca, curve.anisotropy[order], **exact)
        anisotropy.plot(reca, curve.probe.anisotropy(curve.paper_signal[order]), **paper)
        decay.plot(ratio, curve.signal[order], **exact)
        decay.plot(ratio, curve.paper_signal[order], **paper)
        ends.append(ratio[curve.signal[order] >= 0.02].max(initial=0.0))
    style.reca_axis(anisotropy, np.concatenate([curve.reca_uM for curve in curves]))
    anisotropy.set_ylabel(style.ANISOTROPY)
    decay.set(xlabel=style.RATIO, ylabel=style.SIGNAL)
    if 0 < max(ends) < np.inf and len(curves[0].reca_uM) >= 12:
        decay.set(yscale="log", ylim=(1e-3, 1.2), xlim=(0, max(ends)))


def titration_figure(curves: Sequence[Titration]) -> Figure:
    """Return the binding curves beside their decay with the rate ratio."""
    figure, (left, right) = new_figure(1, 2, (9.6, 3.9))
    draw_titrations(left, right, curves)
    style.legend(left, "paper's approximation")
    style.add_notes(figure, (note for curve in curves for note in curve.notes))
    return figure


def time_course_figure(curves: Sequence[TimeCourse]) -> Figure:
    """Return the anisotropy against time."""
    figure, axes = new_figure()
    for index, curve in enumerate(curves):
        order, colour = np.argsort(curve.times), style.colour(index)
        reca = format_concentration(curve.cascade.reca_uM or 0)
        label = f"{style.strand_label(curve.cascade.name)}, {reca}"
        times, marks = curve.times[order], style.marks(len(order))
        axes.plot(times, curve.anisotropy[order], color=colour, label=label, **marks)
        paper = curve.probe.anisotropy(curve.paper_signal[order])
        axes.plot(times, paper, color=colour, mfc="white", **style.APPROXIMATE, **marks)
    axes.set(xlabel=_MIXING, ylabel=style.ANISOTROPY)
    style.legend(axes, "Eq. 2 of the paper")
    style.add_notes(figure, (note for curve in curves for note in curve.notes))
    return figure


def fit_figure(fit: Fit) -> Figure:
    """Return the points, the fitted curves and the residuals."""
    steady = np.isinf(fit.data.times)
    panels = [draw for draw, rows in ((_steady_fit, steady), (_timed_fit, ~steady)) if rows.any()]
    size = (7.0 if len(panels) == 1 else 10.5, 4.8)
    figure, axes = new_figure(
        2, len(panels), size, sharex="col", sharey="row", squeeze=False, height_ratios=(3, 1)
    )
    for draw, (top, bottom) in zip(panels, axes.T, strict=True):
        draw(fit, top, bottom)
        bottom.axhline(0, color=palette.MUTED, linewidth=0.8)
    axes[0, 0].set_ylabel(style.ANISOTROPY)
    axes[1, 0].set_ylabel("residual")
    figure.align_ylabels()
    ratios = [each for each in fit.estimates if each.name == "half_ratio_uM"]
    if len(ratios) == 1:
        value, low, high = map(format_concentration, ratios[0][2:5])
        found = f"= {value} (95 %: {low} to {high})" if ratios[0].value > 0 else "is not determined"
        style.panel_title(axes[0, 0], rf"$\kappa_-/\kappa_T$ {found}")
    style.add_notes(figure, (*(f"Warning: {text}" for text in fit.warnings), *fit.notes))
    return figure


def _points(
    fit: Fit, top: Axes, bottom: Axes, x: NDArray[Any], rows: NDArray[Any], index: int, label: str
) -> None:
    look: dict[str, Any]
    look = {"marker": "o^sDv"[index % 5], "linestyle": "none", "markersize": 4, "mfc": "none"}
    top.plot(x[rows], fit.data.anisotropy[rows], color=style.colour(index), label=label, **look)
    bottom.plot(x[rows], fit.residuals[rows], color=style.colour(index), **look)


def _steady_fit(fit: Fit, top: Axes, bottom: Axes) -> None:
    data, names = fit.data, np.array(fit.data.strands)
    measured = data.reca_uM[np.isinf(data.times)]
    positive = data.reca_uM[data.reca_uM > 0]
    reca = np.geomspace(positive.min(), positive.max(), 200)
    if not measured.all():
        reca = np.append(0, np.geomspace(reca[0] / 100, reca[-1], 300))
    for index, (name, cascade) in enumerate(fit.strands.items()):
        if (rows := (names == name) & np.isinf(data.times)).any():
            label = style.strand_label(cascade.name) if len(fit.strands) > 1 else "points"
            _points(fit, top, bottom, data.reca_uM, rows, index, label)
            top.plot(reca, fit.predict(reca, strand=name), color=style.colour(index))
    for hill in fit.hill:
        top.plot(reca, hill.anisotropy(reca), color=palette.INK, alpha=0.6, **style.APPROXIMATE)
    top.plot(
        [], [], color=palette.MUTED if len(fit.strands) > 1 else style.colour(0), label="cascade"
    )
    style.reca_axis(bottom, data.reca_uM)
    style.legend(top, "Hill curve" if fit.hill else None)


def _timed_fit(fit: Fit, top: Axes, bottom: Axes) -> None:
    data, names, timed = fit.data, np.array(fit.data.strands), np.isfinite(fit.data.times)
    mixes = sorted(set(zip(names[timed].tolist(), data.reca_uM[timed].tolist(), strict=True)))
    for index, (name, reca) in enumerate(mixes):
        rows = timed & (names == name) & (data.reca_uM == reca)
        strand = f"{style.strand_label(name)}, " if len(fit.strands) > 1 else ""
        label = strand + format_concentration(reca) if index < 10 else "_"
        _points(fit, top, bottom, data.times, rows, index, label)
        times = np.linspace(0, data.times[rows].max(), 200)
        top.plot(times, fit.predict(reca, times, strand=name), color=style.colour(index))
    bottom.set_xlabel(_MIXING)
    style.legend(top)
