"""How well `infer` finds the rates of single molecules, and how often frames get `disagree`.

Prints the tables of docs/inference.md:

    python benchmarks/inference.py [coverage] [peer] [verdict] [speed] [--trials 1000]

It exits with 1 if an interval covers less than 93 % or more than 97 % of the time, or if correct
frames are rejected too often, by more than chance explains. The molecules come from the Gillespie
loop below, which shares no code with the likelihood.
"""

import argparse
import logging
import time

import numpy as np
from scipy import linalg, stats

from recatape.analysis.agreement import compare_trace
from recatape.analysis.inference import Signal, Trace, infer
from recatape.automaton import Cascade

SITES = 13
CASCADE = Cascade.uniform(SITES)
TRUTH = {"k_minus": 0.044, "k_plus": 0.00064, "offset": 26.5, "step": -0.5, "noise": 0.5}
SECONDS = 10_000
NOISY_FRAME = 4.0


def molecule(rng, seconds, k_plus=TRUTH["k_plus"]):
    """Return the times and the states of a naked strand's jumps, and a last row for the end."""
    times, states = [0.0], [SITES]
    while True:
        n = states[-1]
        off, on = TRUTH["k_minus"] * (n < SITES), k_plus * n
        now = times[-1] + rng.exponential(1 / (off + on))
        if now >= seconds:
            return np.array([*times, seconds]), np.array([*states, n])
        times.append(now)
        states.append(n + 1 if rng.random() * (off + on) < off else int(rng.integers(n)))


def filmed(rng, seconds, frame, **rates):
    """Return the times and the states of all frames."""
    times, states = molecule(rng, seconds, **rates)
    frames = frame * np.arange(int(seconds / frame))
    return frames, states[np.searchsorted(times, frames, "right") - 1]


def noisy(rng, seconds, frame=NOISY_FRAME):
    times, states = filmed(rng, seconds, frame)
    return Signal(times, rng.normal(TRUTH["offset"] + TRUTH["step"] * states, TRUTH["noise"]))


RECORDS = {
    "every jump": lambda rng: Trace(*molecule(rng, SECONDS)),
    "frames of 10 s": lambda rng: Trace(*filmed(rng, SECONDS, 10.0)),
    "frames of 50 s": lambda rng: Trace(*filmed(rng, 2 * SECONDS, 50.0)),
    "noise of one step, frames of 4 s": lambda rng: noisy(rng, SECONDS),
}


def coverage(trials):
    print("| record | κ₋ | κ₊ | offset | step | noise | misfit warnings |\n|" + "---|" * 7)
    passed = True
    for seed, (name, record) in enumerate(RECORDS.items()):
        rng, hits, warned = np.random.default_rng(seed), {}, 0
        runs = trials if "noise" in name else 2 * trials  # Seen states cost a tenth as much.
        for _ in range(runs):
            result = infer(CASCADE, record(rng))
            warned += any("does not fit" in warning for warning in result.warnings)
            for each in result.estimates:
                hits[each.name] = hits.get(each.name, 0) + (each.low < TRUTH[each.name] < each.high)
        cells = (f"{100 * hits[key] / runs:.1f} %" if key in hits else "" for key in TRUTH)
        print(f"| {name} | {' | '.join(cells)} | {100 * warned / runs:.1f} % |", flush=True)
        low, high = stats.binom.interval(0.999, runs, 0.95)
        low, high = min(low, 0.93 * runs), max(high, 0.97 * runs)
        passed &= all(low <= count <= high for count in hits.values())
    return passed


def hmmlearn_rates(signal, informed):
    """Return κ₋ and κ₊ from a fit with free transitions and means, and one variance."""
    from hmmlearn.hmm import GaussianHMM

    logging.getLogger("hmmlearn").setLevel(logging.ERROR)
    size, values = SITES + 1, signal.values[:, None]
    model = GaussianHMM(size, "tied", n_iter=100, random_state=0, implementation="scaling")
    if informed:
        model.init_params = "s"
        model.means_ = (TRUTH["offset"] + TRUTH["step"] * np.arange(size))[:, None]
        model.covars_ = np.array([[TRUTH["noise"] ** 2]])
        model.transmat_ = 0.85 * np.eye(size) + 0.15 / size
    model.fit(values)
    order = np.argsort(-model.means_[:, 0])  # It is told which way the signal runs.
    frames = model.predict_proba(values).sum(axis=0)[order]
    # The logarithm allows for jumps that hide between frames.
    rates = linalg.logm(model.transmat_[order][:, order]).real / NOISY_FRAME
    flows = frames[:, None] * rates
    return np.trace(flows, 1) / frames[:-1].sum(), np.tril(flows, -1).sum() / (
        frames @ np.arange(size)
    )


def peer(trials):
    fits = {
        "`infer`, with intervals": lambda signal: [e.value for e in infer(CASCADE, signal).rates],
        "hmmlearn": lambda signal: hmmlearn_rates(signal, informed=False),
        "hmmlearn, started at the true levels": lambda signal: hmmlearn_rates(
            signal, informed=True
        ),
    }
    rng = np.random.default_rng(10)
    signals = [noisy(rng, SECONDS) for _ in range(max(trials // 25, 2))]
    print("| fit | error of κ₋ | error of κ₊ | time |\n|---|---|---|---|")
    own = None
    for name, fit in fits.items():
        fit(signals[0])
        began = time.process_time()
        found = np.array([fit(signal) for signal in signals])
        seconds = time.process_time() - began
        own = own or seconds
        errors = np.median(np.abs(found / [TRUTH["k_minus"], TRUTH["k_plus"]] - 1), axis=0)
        cells = " | ".join(f"{100 * error:.1f} %" for error in errors)
        print(f"| {name} | {cells} | {seconds / own:.2g} × |", flush=True)
    return True


def changes(rng, frame, **rates):
    """Return a record of frames that has a row for each change, and one for the end."""
    times, states = molecule(rng, 4 * SECONDS, **rates)
    frames = np.ceil(times / frame)
    seen = np.append(np.diff(frames) > 0, True)
    frames, states = frames[seen], states[seen]
    rows = np.union1d(np.flatnonzero(np.diff(states)) + 1, [0, len(states) - 1])
    return Trace(frame * frames[rows], states[rows])


def verdict(trials):
    print("| frame | `disagree` at 0.001 | at 0.05 | κ₊ × 1.5 caught at 0.001 |\n|---|---|---|---|")
    passed = True
    for seed, frame in enumerate([0.01, 0.1, 2.0, 20.0, 200.0], 20):
        rng = np.random.default_rng(seed)
        p = np.array([compare_trace(CASCADE, changes(rng, frame)).p_value for _ in range(trials)])
        wrong = [changes(rng, frame, k_plus=1.5 * TRUTH["k_plus"]) for _ in range(trials // 5)]
        caught = np.mean([compare_trace(CASCADE, each).outcome == "disagree" for each in wrong])
        alarms = {alpha: np.count_nonzero(p <= alpha) for alpha in (0.001, 0.05)}
        cells = " | ".join(map(str, alarms.values()))
        print(f"| {frame:g} s | {cells} | {100 * caught:.0f} % |", flush=True)
        passed &= all(n <= stats.binom.ppf(0.999, trials, alpha) for alpha, n in alarms.items())
    return passed


def speed(trials):
    rng = np.random.default_rng(30)
    infer(CASCADE, noisy(rng, 2000))  # compiles
    print("| noisy frames of 2 s | CPU seconds |\n|---|---|")
    for frames in (25_000, 100_000, 400_000)[: 3 if trials >= 100 else 1]:
        signal, began = noisy(rng, 2 * frames, 2.0), time.process_time()
        infer(CASCADE, signal)
        print(f"| {frames:,} | {time.process_time() - began:.1f} |", flush=True)
    return True


def main() -> int:
    parts = {part.__name__: part for part in (coverage, peer, verdict, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    parser.add_argument("--trials", type=int, default=1000)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}")
    passed = True
    for name in options.parts or parts:
        passed &= parts[name](options.trials)
        print()
    return 0 if passed else 1


if __name__ == "__main__":
    raise SystemExit(main())
