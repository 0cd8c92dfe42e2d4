"""The plot of an inference: the record with its path and cuts, the dwells and the residuals."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator

from recatape.analysis.exact.arguments import Floats
from recatape.analysis.exact.frame_matrices import frame_matrices
from recatape.analysis.plots import style
from recatape.analysis.plots.style import state_label
from recatape.analysis.records.dwells import Dwells
from recatape.analysis.records.rows import Flags, Indices
from recatape.automaton.cascade import Cascade
from recatape.automaton.machine import Machine
from recatape.support import palette

if TYPE_CHECKING:
    from recatape.analysis.inference.cuts import PooledSignals
    from recatape.analysis.inference.results import Findings, Inference, Path

# As much as the eye can follow across a page.
_SHOWN_JUMPS = 120
_SHOWN_ROWS = 6_000
_SHOWN_MOLECULES = 5
_TICK_LETTERS = 26  # fit under one of the lower panels
_BARS = 18
_GREY = "#B8C0C8"
_CUT = "#F3DFC1"


def plot_inference(result: Inference) -> Figure:
    """Return the figure of `Inference.plot`."""
    found, machine = result._found, result._rates.machine
    figure, axes = style.new_figure(2, 3, (10.5, 6.4))
    width = 2 if found.cuts else 3
    for spare in axes[0, 1:width]:
        spare.remove()
    axes[0, 0].set_subplotspec(axes[0, 0].get_gridspec()[0, :width])
    _record(axes[0, 0], machine, found)
    if found.cuts and found.pooled:
        _lifetimes(axes[0, 2], found.pooled)
    flows = result._rates.flows(np.exp(found.top.x[: len(result.rates)]))
    visits = sum(np.bincount(each.states, minlength=len(flows)) for each in found.dwells)
    apart = machine.sites if isinstance(machine, Cascade) else int(np.argmax(visits))
    chosen, name = np.arange(len(flows)) == apart, state_label(machine, apart)
    others = state_label(machine, 1 - apart) if len(flows) == 2 else "all other states"
    for panel, states, title in ((axes[1, 0], chosen, name), (axes[1, 1], ~chosen, others)):
        _dwells(panel, list(found.dwells), states, flows)
        style.panel_title(panel, f"Dwells in {title}")
    if found.path.residuals is None:
        _exits(axes[1, 2], machine, list(found.dwells), flows)
    else:
        _residuals(axes[1, 2], found.path.residuals)
    return figure


def _state_axis(axes: Axes, machine: Machine, which: str) -> None:
    axis, size = getattr(axes, f"{which}axis"), len(machine.states)
    letters = max(len(state_label(machine, state)) for state in range(size)) + 1
    ticks = 8 if which == "y" else max(_TICK_LETTERS // letters, 2)
    axis.set_ticks(np.arange(0, size, -(-size // ticks)))
    axis.set_major_formatter(lambda n, _: state_label(machine, int(n)) if n in range(size) else "")


def _shown_rows(found: Findings) -> Indices:
    """Return the rows of the path to draw: from its start, or from shortly before the first cut."""
    path, start = found.path, 0
    jumps = np.cumsum(np.diff(path.states, prepend=path.states[0]) != 0)
    molecules = np.cumsum(np.append(True, path.molecules[1:] != path.molecules[:-1]))

    def fitting(start: int) -> Flags:
        few_jumps = jumps - jumps[start] <= _SHOWN_JUMPS
        return few_jumps & (molecules - molecules[start] < _SHOWN_MOLECULES)

    for rows in (np.flatnonzero(path.molecules == cut.molecule) for cut in found.cuts):
        if len(rows):
            if not fitting(0)[rows[-1]]:
                start = max(rows[0], np.searchsorted(jumps, jumps[rows[-1]] - _SHOWN_JUMPS // 2))
            break
    return np.arange(start, np.count_nonzero(fitting(start)))


def _record(axes: Axes, machine: Machine, found: Findings) -> None:
    """Draw the record with its likeliest path, with the molecules end to end."""
    path, shown = found.path, _shown_rows(found)
    names = path.molecules[shown]
    parts = np.split(shown, np.flatnonzero(names[1:] != names[:-1]) + 1)
    every, clock = 1 + len(shown) // _SHOWN_ROWS, path.times[shown[0]]
    dots: dict[str, Any] = {"markersize": 2.5, "markeredgewidth": 0, "color": palette.MUTED}
    for rows in parts:
        if rows is not parts[0]:
            axes.axvline(clock, color=palette.INK, linewidth=0.6, linestyle=":")
        shift = clock - path.times[rows[0]]
        clock = path.times[rows[-1]] + shift
        if path.values is not None:
            some = rows[::every]
            axes.plot(path.times[some] + shift, path.values[some], "o", alpha=0.6, **dots)
        _path_line(axes, path, rows, shift)
        if found.pooled and len(late := _rows_after_cut(path, found.pooled, rows)):
            times, values = found.pooled.times[late] + shift, found.pooled.values[late]
            axes.axvspan(clock, times[-1], color=_CUT, linewidth=0, zorder=0)
            axes.plot(times[::every], values[::every], "o", alpha=0.3, **dots)
            clock = times[-1]
    axes.margins(x=0.005)
    axes.set_xlabel("time (s), with the molecules end to end" if len(parts) > 1 else "time (s)")
    style.panel_title(axes, "The record" if len(shown) == len(path.times) else "Part of the record")
    if path.values is None or path.fitted is None:
        axes.set_ylabel("state")
        _state_axis(axes, machine, "y")
        return
    # The FRET of a dark molecule can be anything, and must not set the scale.
    ends = [*np.quantile(path.values[shown], [0.001, 0.999]), *path.fitted[shown]]
    low, high = min(*ends, 0) if found.cuts else min(ends), max(ends)
    axes.set_ylim(low - 0.12 * (high - low), high + 0.06 * (high - low) + 1e-300)
    axes.set_ylabel(style.shortened(path.name, 32))
    axes.plot([], [], "o", label="measured", **dots)
    axes.plot([], [], color=palette.NUCLEATION, linewidth=1.2, label="likeliest path")
    if found.cuts:
        axes.fill([], [], color=_CUT, label="bleached")
    style.legend(axes, loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0)


def _path_line(axes: Axes, path: Path, rows: Indices, shift: float) -> None:
    """Draw one molecule's path, broken at its gaps."""
    line = (path.states if path.fitted is None else path.fitted)[rows].astype(float)
    gaps = np.flatnonzero(path.begins[rows][1:]) + 1
    times, line = np.insert(path.times[rows] + shift, gaps, np.nan), np.insert(line, gaps, np.nan)
    axes.step(times, line, where="post", color=palette.NUCLEATION, linewidth=1.2)


def _rows_after_cut(path: Path, pooled: PooledSignals, rows: Indices) -> Indices:
    """Return enough of a molecule's bleached rows to judge its cut, if `rows` lead up to that."""
    name, after = path.molecules[rows[-1]], rows[-1] + 1
    if after < len(path.times) and path.molecules[after] == name:
        return rows[:0]
    late = np.flatnonzero((pooled.molecules == name) & (pooled.bleached > 0))
    return late[: max(len(rows) // 3, 20)]


def _lifetimes(axes: Axes, pooled: PooledSignals) -> None:
    """Draw a bar for each molecule: the time that was fitted, and the time after its bleach."""
    firsts = np.flatnonzero(np.diff(pooled.owners, prepend=-1))
    seconds = np.diff(pooled.times, prepend=0.0)
    seconds[firsts] = 0.0
    whole = np.bincount(pooled.owners, seconds)
    fitted = np.bincount(pooled.owners, seconds * (pooled.bleached == 0))
    numbers = np.arange(1, len(whole) + 1)
    height = min(0.2 * len(whole), 0.7) if len(whole) < 40 else 1.0
    axes.barh(numbers, whole, height, color=_CUT)
    axes.barh(numbers, fitted, height, color=palette.NUCLEATION, label="fitted")
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.set(xlabel="time watched (s)", ylabel="molecule", ylim=(len(whole) + 0.6, 0.4))
    style.panel_title(axes, "Bleaching")
    style.legend(axes, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)


def _leaving(dwells: Dwells, flows: Floats) -> Floats:
    """Return the rate of leaving each state, or for frames the chance in one."""
    if not dwells.frame:
        return flows.sum(axis=1)
    return 1 - frame_matrices(flows, np.array([dwells.frame]))[0].diagonal()


def _dwells(axes: Axes, records: list[Dwells], states: Flags, flows: Floats) -> None:
    """Draw the dwells beside the model's, with those that the record cut short allowed for."""
    parts = []
    for dwells in records:
        kept = states[dwells.states]
        ended, tick = dwells.nexts[kept] >= 0, dwells.frame
        seconds = (dwells.lengths[kept] + ended) * tick if tick else dwells.lengths[kept]
        parts.append((seconds, ended, _leaving(dwells, flows)[dwells.states[kept]], tick))
    whole = np.concatenate([seconds[ended & (seconds > 0)] for seconds, ended, *_ in parts])
    axes.set_xlabel("dwell (s)")
    if not len(whole):
        axes.text(0.5, 0.5, "none was seen to end", ha="center", transform=axes.transAxes)
        return
    bars = int(np.clip(np.sqrt(len(whole)) * 1.5, 3, _BARS))
    edges = np.geomspace(np.quantile(whole, 0.003) / 1.5, whole.max() * 1.5, bars + 1)
    if tick := max(part[3] for part in parts):
        edges = tick * (np.unique(np.floor(edges / tick)) + 0.5)
        edges = edges if len(edges) > 1 else np.append(edges, edges + tick)
    seen, due = np.histogram(whole, edges)[0], np.zeros(len(edges) - 1)
    for seconds, _, leaving, tick in parts:
        # The departures that were due while each dwell lasted.
        reach = tick * np.floor(edges / tick) if tick else edges
        due += np.diff([leaving @ np.minimum(seconds, edge) for edge in reach]) / (tick or 1)
    middles, decades = np.sqrt(edges[1:] * edges[:-1]), np.diff(np.log10(edges))
    axes.stairs(seen / decades, edges, fill=True, color=_GREY, label="seen")
    axes.plot(middles, due / decades, "o-", color=palette.DISASSEMBLY, markersize=3, label="model")
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(
        LogLocator(subs=(1, 3) if decades.sum() < 2.5 else (1,), numticks=6)
    )
    axes.xaxis.set_major_formatter("{x:g}")
    axes.tick_params(axis="x", which="minor", labelbottom=False)
    axes.set(ylabel="dwells per decade", ylim=(0, 1.25 * axes.get_ylim()[1]))
    style.legend(axes, loc="upper left", ncols=2)


def _exits(axes: Axes, machine: Machine, records: list[Dwells], flows: Floats) -> None:
    """Draw by how many standard errors each state was left and entered more often than due."""
    seen, due = np.zeros((2, *flows.shape))
    for dwells in records:
        counts = dwells.counts(len(flows))
        seen += counts
        if dwells.frame:
            due += counts.sum(axis=1)[:, None] * frame_matrices(flows, np.array([dwells.frame]))[0]
        else:
            due += counts.diagonal()[:, None] * flows
    moves = 1 - np.eye(len(flows))
    axes.axhspan(-2, 2, color=_GREY, alpha=0.35, linewidth=0)
    for mask, axis, colour, label in (
        (np.triu(moves), 1, palette.DISASSEMBLY, "up from the state"),
        (np.tril(moves), 0, palette.NUCLEATION, "down to the state"),
    ):
        counted, expected = (seen * mask).sum(axis=axis), (due * mask).sum(axis=axis)
        states = np.flatnonzero(expected > 0.1)
        scores = (counted - expected)[states] / np.sqrt(expected[states])
        axes.plot(states, scores, "o", markersize=4, color=colour, label=f"moves {label}")
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.35 * (high - low))
    _state_axis(axes, machine, "x")
    axes.set_ylabel("(seen − expected)/√expected")
    style.panel_title(axes, "Residuals")
    style.legend(axes, loc="upper left")


def _residuals(axes: Axes, residuals: Floats) -> None:
    """Draw the signal's departures from its levels, on a scale that shows their tails."""
    reach = float(np.clip(np.abs(residuals).max(), 4, 12))
    seen, edges = np.histogram(residuals.clip(-reach, reach), 41, (-reach, reach))
    axes.stairs(seen, edges, fill=True, color=_GREY, label="seen")
    grid = np.linspace(-reach, reach, 200)
    normal = len(residuals) * np.diff(edges)[0] * np.exp(-(grid**2) / 2) / np.sqrt(2 * np.pi)
    axes.plot(grid, normal, color=palette.DISASSEMBLY, label="Gaussian")
    axes.set(yscale="log", ylim=(0.5, 4 * max(seen.max(), normal.max())), ylabel="frames")
    axes.set_xlabel("residual (standard deviations)")
    style.panel_title(axes, "Residuals")
    style.legend(axes, loc="upper right")
