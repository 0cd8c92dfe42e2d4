"""Plots of test tubes: what was counted, with the master equation's answer beside it."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from recatape.analysis.exact import steady_state, transient
from recatape.analysis.exact.arguments import Floats
from recatape.analysis.plots.style import (
    label_assumptions,
    new_figure,
    shortened,
    state_label,
)
from recatape.automaton import Cascade, Probe
from recatape.support import palette
from recatape.support.errors import counted
from recatape.support.values import format_concentration
from recatape.tapes import Ensemble, Mixture, Sweep
from recatape.tapes.ensembles.results import parts_of

__all__ = ["plot_ensemble"]

# With more states than this in a tube, its exact curves would take longer than its molecules.
_EXACT_STATES = 400
_BARS = 60  # More are too thin to tell apart, and are drawn as one outline.
_SERIES = 6  # More curves than this crowd a legend.
_PAPER = Probe()
_POINTS: dict[str, Any] = {"fmt": "o", "markersize": 3.5, "elinewidth": 1, "zorder": 3}
_EXACT = "master equation"
_COUNTED = "counted, ± 1 standard error"


def plot_ensemble(result: Ensemble | Mixture | Sweep, *, probe: Probe = _PAPER) -> Figure:
    """Return the figure of a test tube, or of a sweep.

    A tube shows its anisotropy over time, or for a general machine its likeliest states, and its
    states at the last time. A sweep shows the anisotropy against the concentration.

    >>> from recatape.tapes import ensemble
    >>> len(plot_ensemble(ensemble(Cascade.uniform(4), 1000, [0, 60, 600], seed=1)).axes)
    2
    """
    if isinstance(result, Sweep):
        figure, axes = new_figure()
        _against_reca(axes, result, probe)
    elif np.ptp(result.times):
        figure, (left, right) = new_figure(1, 2, (9.6, 4.0))
        _against_time(left, result, probe)
        _states(right, result)
    else:
        figure, axes = new_figure()
        _states(axes, result)
    figure.suptitle(_title(result), fontsize=11)
    label_assumptions(figure, result.notes)
    return figure


def _title(result: Ensemble | Mixture | Sweep) -> str:
    parts = parts_of(result)
    machine = parts[0].machine
    name = machine.name if len(parts) == 1 else f"a mixture of {len(parts)} strands"
    name = shortened(name, 32)
    reca = {part.machine.reca_uM for part in parts if isinstance(part.machine, Cascade)}
    if isinstance(result, Sweep):
        name += " in each tube"
    elif len(reca) == 1 and (micromolar := reca.pop()) is not None:
        name += f" at {format_concentration(micromolar)}"
    return f"{counted(result.molecules, 'molecule')} of {name}"


def _solvable(tube: Ensemble | Mixture) -> bool:
    return sum(len(part.machine.states) for part in parts_of(tube)) <= _EXACT_STATES


def _law(part: Ensemble, times: Floats, reca: float | None = None) -> Floats:
    """Return the master equation's p[t, n] for the molecules of `part`, at `reca` µM if given."""
    machine = part.machine
    if reca is not None and isinstance(machine, Cascade) and machine.reca_uM:
        machine = machine.at(reca)
    if part.engine != "perfect":
        return transient(machine, times, part.start)
    return np.tile(steady_state(machine, part.start, exact=False), (len(times), 1))


def _exact_anisotropy(
    tube: Ensemble | Mixture, times: Floats, probe: Probe, reca: float | None = None
) -> Floats:
    signals = [part.molecules * probe.signal(_law(part, times, reca)) for part in parts_of(tube)]
    return probe.anisotropy(np.sum(signals, axis=0) / tube.molecules)


def _against_time(axes: Axes, tube: Ensemble | Mixture, probe: Probe) -> None:
    times, first = tube.times, parts_of(tube)[0]
    logarithmic = times.min() > 0 and 5 * np.median(times) < times.max()
    fine = (np.geomspace if logarithmic else np.linspace)(times.min(), times.max(), 80)
    line: dict[str, Any] = {"color": palette.INK, "linewidth": 1, "label": _EXACT}
    if isinstance(first.machine, Cascade):
        values, errors = tube.anisotropy(probe), tube.anisotropy_error(probe)
        axes.errorbar(times, values, errors, label=_COUNTED, **_POINTS)
        if _solvable(tube):
            axes.plot(fine, _exact_anisotropy(tube, fine, probe), **line)
        axes.set_ylabel("anisotropy")
    else:
        shown = np.sort(np.argsort(-tube.occupancy.sum(axis=0), kind="stable")[:_SERIES])
        for n in shown:
            shares, errors = tube.occupancy[:, n], tube.occupancy_error[:, n]
            axes.errorbar(times, shares, errors, label=state_label(first.machine, n), **_POINTS)
        if _solvable(tube):
            for curve in axes.plot(fine, _law(first, fine)[:, shown], **line)[1:]:
                curve.set_label("_")
        axes.set_ylabel("share of the molecules")
    axes.set(xlabel="time (s)", xscale="log" if logarithmic else "linear")
    axes.legend(frameon=False, fontsize=9)


def _states(axes: Axes, tube: Ensemble | Mixture) -> None:
    last, machine = int(tube.times.argmax()), parts_of(tube)[0].machine
    shares, errors = tube.occupancy[last], tube.occupancy_error[last]
    seen = np.flatnonzero(shares)
    span = np.arange(len(shares)) if len(shares) <= _BARS else np.arange(seen[0], seen[-1] + 1)
    if len(span) <= _BARS:
        axes.bar(span, shares[span], yerr=errors[span], color="#56B4E9", label=_COUNTED)
    else:
        edges = span[:: -(-len(span) // (4 * _BARS))]
        bounds = np.append(edges, span[-1] + 1)
        means = np.add.reduceat(shares[: bounds[-1]], edges) / np.diff(bounds)
        axes.stairs(means, bounds - 0.5, fill=True, color="#56B4E9", label="counted")
    if _solvable(tube):
        exact = np.zeros(len(shares))
        for part in parts_of(tube):
            law = _law(part, tube.times[[last]])[0]
            exact[: len(law)] += law * part.molecules / tube.molecules
        style = "D" if len(span) <= _BARS else "-"
        axes.plot(span, exact[span], style, color=palette.INK, markersize=3, label=_EXACT)
    if isinstance(machine, Cascade) or len(shares) > 20:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set_xlabel("vacant sites n" if isinstance(machine, Cascade) else "state's index")
    else:
        labels = [state_label(machine, n) for n in span.tolist()]
        axes.set_xticks(span, labels, rotation=90 if sum(map(len, labels)) > 36 else 0)
    steady = parts_of(tube)[0].engine == "perfect"
    axes.set_ylabel("share " + ("in the steady state" if steady else f"at {tube.times[last]:g} s"))
    axes.margins(y=0.22)
    axes.legend(frameon=False, fontsize=9, loc="upper left")


def _against_reca(axes: Axes, sweep: Sweep, probe: Probe) -> None:
    order = np.argsort(sweep.reca_uM)
    nanomolar = 1e3 * sweep.reca_uM[order]
    rising = np.unique(sweep.times, return_index=True)[1]
    # The early times differ most.
    picks = np.unique(np.geomspace(1, len(rising), _SERIES).round().astype(int) - 1)
    shown = rising if len(rising) <= _SERIES else rising[picks]
    values, errors = sweep.anisotropy(probe)[order], sweep.anisotropy_error(probe)[order]
    for t in shown:
        steady = parts_of(sweep.tubes[0])[0].engine == "perfect" and len(shown) == 1
        label = "steady state" if steady else f"after {sweep.times[t]:g} s"
        axes.errorbar(nanomolar, values[:, t], errors[:, t], label=label, **_POINTS)
    if _solvable(sweep.tubes[0]):
        steps = [
            np.geomspace(a, b, 6) if a else np.linspace(a, b, 6) for a, b in pairwise(nanomolar)
        ]
        fine = np.unique(np.concatenate([nanomolar, *(steps if len(steps) < 20 else ())]))
        richest, times = sweep.tubes[order[-1]], sweep.times[shown]
        exact = [_exact_anisotropy(richest, times, probe, 1e-3 * reca) for reca in fine]
        line: dict[str, Any] = {"color": palette.INK, "linewidth": 0.8, "label": _EXACT}
        for curve in axes.plot(fine, np.array(exact), **line)[1:]:
            curve.set_label("_")
    if nanomolar[0] > 0:
        axes.set_xscale("log")
    elif nanomolar[-1] > 0:
        axes.set_xscale("symlog", linthresh=nanomolar[nanomolar > 0][0], linscale=0.5)
    axes.set(xlabel="RecA (nM)", ylabel="anisotropy, ± 1 standard error")
    axes.legend(frameon=False, fontsize=9)
