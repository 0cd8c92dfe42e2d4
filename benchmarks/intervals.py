"""How often the fit's 95 % intervals, and the decoder's bounds, hold the true value.

Prints the tables of docs/fitting.md and docs/experiment.md:

    python benchmarks/intervals.py [--trials 500] [--only TEXT]

`--only` keeps the rows whose name contains the text, such as "nucleus" or "decod". It exits with 1
if an interval that a row is about covers less than 92 % or more than 98 % of the time, or if the
decoder's bounds hold less than 92 % of the time. The noise is Gaussian. The curves come from the
general solver of Eq. 1, not from the fit's own formulas.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
from scipy.optimize import brentq

from recatape.analysis.exact import steady_state, transient
from recatape.analysis.experiment import Basis, Defect, Measurements, decode, fit
from recatape.automaton import Cascade, Probe

PROBE = Probe()
NOISE = 0.005
TRUTH = {"half_ratio_uM": 0.044 / 0.0064, "a0": PROBE.a0, "am": PROBE.am}
TRUTH |= {"k_minus": 0.044, "k_t": 0.0064}
LABELS = {"k_minus": "κ₋", "k_t": "κ_T", "dead_time": "dead time"}
SERIES = np.append(0, np.geomspace(0.005, 2, 11))
CURVE = [(13, reca, np.inf) for reca in SERIES]
MIXES = [(13, reca, time) for reca in (0.1, 0.5) for time in np.geomspace(5, 600, 10)]


@dataclass
class Design:
    """A simulated experiment: its points as (sites, µM, seconds), the truth, and how it is fitted.

    Attributes:
        contrast: The κ₋/κ_T of a second strand, measured at the same points, over the first's.
        uneven: Whether the noise grows tenfold along the curve.
        readings: How many readings give each point and its SD. With 0 the true SD is known.
    """

    points: list[tuple[int, float, float]]
    options: dict[str, Any] = field(default_factory=dict)
    contrast: float | None = None
    nucleus: float = 1
    dna_uM: float = 0
    dead_time: float = 0
    uneven: bool = False
    readings: int = 0


DESIGNS = {
    "12 concentrations twice": Design(CURVE * 2),
    "6 concentrations once": Design(CURVE[::2]),
    "ending at the midpoint": Design([(13, reca / 20, np.inf) for reca in SERIES] * 2),
    "(TAC)13 and (TAC)26 together": Design(CURVE + [(26, reca, np.inf) for reca in SERIES]),
    "with two time courses": Design(CURVE + MIXES),
    "two strands, ratio 2": Design(CURVE, {"by": "strand"}, contrast=2),
    "two strands, ratio 1": Design(CURVE, {"by": "strand"}, contrast=1),
    "two strands, ratio 1.2, own plateaus": Design(
        CURVE, {"by": "strand", "own_plateaus": True}, contrast=1.2
    ),
    "depletion by 10 nM of strands": Design(
        CURVE * 2, {"depletion": True, "dna": 0.01}, dna_uM=0.01
    ),
    "a nucleus of 2, fitted": Design(CURVE * 2, {"nucleus": "fit"}, nucleus=2),
    "a dead time of 20 s, fitted": Design(CURVE + MIXES, {"dead_time": "fit"}, dead_time=20),
    "weighted by the true SD": Design(CURVE, {"weighted": True}, uneven=True),
    "weighted by the SD of 10 readings": Design(
        CURVE, {"weighted": True}, uneven=True, readings=10
    ),
    "weighted by the SD of 3 readings": Design(CURVE, {"weighted": True}, uneven=True, readings=3),
}


def strand(sites: int, reca: float = 0.1) -> Cascade:
    return Cascade.from_sequence(f"(TAC){sites}", reca)


def signal(cascade: Cascade, time: float = np.inf) -> float:
    return PROBE.signal(steady_state(cascade) if time == np.inf else transient(cascade, [time])[0])


def true_anisotropy(design: Design, weaker: float) -> np.ndarray:
    def cascade(sites: int, free: float) -> Cascade:
        return Cascade.uniform(sites, 0.044, 0.00064 * (free / 0.1) ** design.nucleus / weaker)

    def excess(free: float, sites: int, total: float) -> float:
        bound = sites - steady_state(cascade(sites, free)) @ np.arange(sites + 1)
        return free + design.dna_uM * bound - total

    signals = []
    for sites, total, time in design.points:
        free = brentq(excess, 0, total, (sites, total)) if design.dna_uM and total else total
        signals.append(signal(cascade(sites, free), time + design.dead_time))
    return PROBE.anisotropy(signals)


def experiments(design: Design, seed: int) -> Iterator[dict[str, bool]]:
    """Yield, for one fit after another, which intervals hold and if a misfit is warned of."""
    factors = [1] if design.contrast is None else [1, design.contrast]
    clean = np.concatenate([true_anisotropy(design, weaker) for weaker in factors])
    sites, reca, times = zip(*design.points * len(factors), strict=True)
    names = [f"{n} {at // len(design.points)}" for at, n in enumerate(sites)]
    strands = {name: strand(n) for name, n in zip(names, sites, strict=True)}
    truth = TRUTH | {"nucleus": design.nucleus, "dead_time": design.dead_time}
    spread = NOISE * (np.geomspace(0.2, 2, len(clean)) if design.uneven else np.ones(len(clean)))
    counts = np.full(len(clean), design.readings or np.nan)
    random = np.random.default_rng(seed)
    while True:
        rows = random.normal(clean, spread, (design.readings or 1, len(clean)))
        sd = rows.std(axis=0, ddof=1) if design.readings else spread
        data = Measurements(
            reca, rows.mean(axis=0), times=times, strands=names, sd=sd, counts=counts
        )
        result = fit(data, strands, **design.options)
        held = {
            each.name: each.low <= truth[each.name] <= each.high
            for each in result.estimates
            if each.group in ("", names[0])
        }
        for each in result.contrasts if design.contrast else ():
            held["contrast"] = each.low <= design.contrast <= each.high
            held["called different"] = each.differ
        held["misfit"] = any("does not fit" in warning for warning in result.warnings)
        yield held


def fit_table(trials: int, only: str) -> bool:
    passed = True
    print(
        "| experiment | κ₋/κ_T | A₀ | A_m | others | misfit warned of |\n|---|---|---|---|---|---|"
    )
    for seed, (name, design) in enumerate(DESIGNS.items()):
        if only not in name:
            continue
        results = list(islice(experiments(design, seed), trials))
        shares = {key: np.mean([held[key] for held in results]) for key in results[0]}
        cells = {key: f"{100 * share:.1f} %" for key, share in shares.items()}
        *usual, misfit = (cells.pop(key) for key in ("half_ratio_uM", "a0", "am", "misfit"))
        others = ", ".join(f"{LABELS.get(key, key)} {cell}" for key, cell in cells.items())
        print(f"| {name} | {' | '.join(usual)} | {others} | {misfit} |", flush=True)
        judged = {"half_ratio_uM", "contrast", "nucleus", "dead_time"} & shares.keys()
        passed &= all(0.92 <= shares[key] <= 0.98 for key in judged)
    return passed


def recovery(defect: Defect, noise: float, given: bool, trials: int, seed: int) -> list[float]:
    """Return the share of trials in which all bounds hold, and the medians of what they leave."""
    basis, reca = Basis.of_defects(strand(13), defect), np.geomspace(0.003, 1, 40)
    clean = np.array([[signal(each.at(r)) for r in reca] for each in basis.strands])
    rows = []
    for trial, error in enumerate(np.random.default_rng(seed).normal(0, noise, (trials, 40))):
        site = trial % 13
        found = decode(basis, reca, clean[site] + error, noise=noise if given else None)
        low, high = found.mean_position_interval
        held = site in found.alone and low - 1e-6 <= site <= high + 1e-6
        rows.append((held, high - low, len(found.alone), found.components))
    return [np.mean(rows, axis=0)[0], *np.median(rows, axis=0)[1:]]


def decoding_table(trials: int) -> bool:
    passed = True
    print("\n| defect | noise in S | bounds hold | width in sites | sites left | components |")
    print("|---|---|---|---|---|---|")
    for seed, (defect, noise, given) in enumerate(
        [
            (Defect(k_plus=0.1), 0.001, True),
            (Defect(k_plus=0.1), 0.001, False),
            (Defect(k_plus=0.1), 0.01, True),
            (Defect(k_minus=2), 0.001, True),
        ]
    ):
        held, width, left, components = recovery(defect, noise, given, trials, seed)
        print(
            f"| {defect} | {noise}{'' if given else ', estimated'} | {100 * held:.1f} % "
            f"| {width:.1f} | {left:.0f} | {components:.0f} |",
            flush=True,
        )
        passed &= held >= 0.92
    return passed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=500)
    parser.add_argument("--only", default="")
    options = parser.parse_args()
    passed = fit_table(options.trials, options.only)
    if options.only in "decoding":
        passed &= decoding_table(options.trials)
    return 0 if passed else 1


if __name__ == "__main__":
    raise SystemExit(main())
