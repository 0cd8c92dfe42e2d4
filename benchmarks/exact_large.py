"""Large machines beside scipy's `splu` and Storm: `python benchmarks/exact_large.py`."""

import argparse
import decimal
import multiprocessing
import resource
import signal
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply, splu

from recatape.analysis.exact import first_passage, relaxation_rates, steady_state, transient
from recatape.analysis.exact.matrices import sparse_rates
from recatape.automaton import Machine, gallery

STORM_BUDGET = 30
TINY = np.finfo(float).tiny
PRISM = """ctmc
module queues
  first : [0..{c}]; phase : [0..1]; second : [0..{c}];
  [] first < {c} -> 4 * {c} : (first' = first + 1);
  [] first > 0 & phase = 0 -> 0.2 : (phase' = 1);
  [] first > 0 & second < {c} -> (phase = 0 ? 1.8 : 2.0) :
     (first' = first - 1) & (phase' = 0) & (second' = second + 1);
  [] second > 0 -> 4 : (second' = second - 1);
endmodule
"""


def measured(work, budget=600):
    """Return the CPU seconds, the added megabytes and the result of `work`, in its own process.

    The result is `None` if `budget` seconds were not enough.
    """

    def child():
        resource.setrlimit(resource.RLIMIT_CPU, (budget, budget))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        began, held = time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        result = work()
        added = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - held
        sender.send((time.process_time() - began, added / 1024, result))

    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("fork").Process(target=child)
    process.start()
    sender.close()
    try:
        return receiver.recv()
    except EOFError:
        process.join()
        if -process.exitcode not in (signal.SIGKILL, signal.SIGXCPU):
            raise SystemExit("a solver failed") from None
        return budget, 0, None
    finally:
        process.join()


def filament(states):
    """Return the filament, and its steady state by recurrence in numbers long enough to cancel."""
    sites = round((2 * states) ** 0.5)
    machine = gallery.two_ended(sites)
    with decimal.localcontext(prec=50 + sites):
        d, c, g, e = map(decimal.Decimal, machine.rates[:4])
        p, above, level = {}, 1, [0] * (sites + 1)  # `above` is what a nucleus at `a` can act on.
        for a in range(sites):
            carried = [(0, 0)]  # p(a:b−1) = x + y·p(a:b)
            for b in range(a + 1, sites + 1):
                (x, y), whole = carried[-1], b == sites
                out = d + c + ((a + 1) * e if whole else g) - g * y
                carried.append(((d * level[b] + g * x + whole * e * above) / out, c / out))
            later = 0
            for b in range(sites, a, -1):
                x, y = carried[b - a]
                p[f"{a}:{b}"] = level[b] = later = x + y * later
            above -= level[sites]
        p["naked"], total = above, above + sum(p.values())
        return machine, np.array([float(p[state] / total) for state in machine.states])


def tandem(states):
    """Return two queues in series that share their room, and Jackson's product for them."""
    room = round((2 * states) ** 0.5)
    total, first = np.tril_indices(room)
    n, free = np.arange(len(total)), total < room - 1
    moves = {
        "come": (n[free], (n + total + 2)[free]),
        "pass": (n[first > 0], n[first > 0] - 1),
        "go": (n[first < total], (n - total)[first < total]),
    }
    machine = Machine.from_arrays(len(n), moves, 0, [len(n) - 1], {"come": 1, "pass": 2, "go": 4})
    p = 2.0**-first * 4.0 ** (first - total)
    return machine, p / p.sum()


def band(states):
    """Return a walk with steps of up to three, in detailed balance, and its geometric law."""
    n, ratio, moves, rates = np.arange(states), 1 + 2.0**-11, {}, {}
    for k in (1, 2, 3):
        moves |= {f"up{k}": (n[:-k], n[k:]), f"down{k}": (n[k:], n[:-k])}
        rates |= {f"up{k}": 1.0, f"down{k}": ratio**k}
    p = ratio**-n
    return Machine.from_arrays(states, moves, 0, rates=rates), p / p.sum()


def coxian_tandem(c):
    """Return the chain of `PRISM`, a tandem queue whose first server has two phases."""
    first, phase, second = np.indices((c + 1, 2, c + 1)).reshape(3, -1)
    real = (first > 0) | (phase == 0)
    place, (first, phase, second) = np.cumsum(real) - 1, (a[real] for a in (first, phase, second))

    def move(able, *to):
        targets = np.ravel_multi_index([part[able] for part in to], (c + 1, 2, c + 1))
        return np.flatnonzero(able), place[targets]

    passing, passed = (first > 0) & (second < c), (first - 1, 0 * phase, second + 1)
    moves = {
        "come": move(first < c, first + 1, phase, second),
        "turn": move((first > 0) & (phase == 0), first, phase + 1, second),
        "early": move(passing & (phase == 0), *passed),
        "late": move(passing & (phase == 1), *passed),
        "go": move(second > 0, first, phase, second - 1),
    }
    rates = {"come": 4.0 * c, "turn": 0.2, "early": 1.8, "late": 2.0, "go": 4.0}
    return Machine.from_arrays(len(first), moves, 0, rates=rates)


def transposed_generator(machine):
    flows = sparse_rates(machine)
    return (flows - sparse.diags_array(flows.sum(axis=1))).T.tocsc()


def by_splu(machine, likeliest):
    """Time `splu` with its defaults. It is given the matrix, and the best state to hold fixed."""
    matrix, rest = transposed_generator(machine), np.arange(len(machine.states)) != likeliest
    system, source = matrix[rest][:, rest], -matrix[:, [likeliest]].toarray()[rest, 0]
    seconds, megabytes, p = measured(lambda: np.insert(splu(system).solve(source), likeliest, 1))
    return seconds, megabytes, p / p.sum()


def relative_error(found, expected):
    held = expected > TINY
    return abs(found[held] / expected[held] - 1).max()


def steady_states(small):
    for make, largest in (filament, 10**5), (tandem, 10**5), (band, 10**6):
        runs = []
        for states in largest // (100 if small else 10), largest // (10 if small else 1):
            machine, expected = make(states)
            seconds, megabytes, p = measured(lambda machine=machine: steady_state(machine))
            theirs, their_megabytes, their_p = by_splu(machine, expected.argmax())
            runs.append([seconds, megabytes, theirs, their_megabytes])
            print(
                f"{make.__name__}, {len(p):,} states: {seconds:.2f} s, {megabytes:.0f} MB, "
                f"relative error {relative_error(p, expected):.0e}; splu {theirs:.2f} s, "
                f"{their_megabytes:.0f} MB, {relative_error(their_p, expected):.0e}; "
                f"our time over splu's {seconds / theirs:.2f}"
            )
            if not relative_error(p, expected) < 1e-9:
                raise SystemExit("a probability is wrong")
        growth = np.divide(runs[1], np.maximum(runs[0], 1e-3))
        print(
            "  at ten times the size: time ×{:.1f}, memory ×{:.1f}; splu ×{:.1f}, ×{:.1f}".format(
                *growth
            )
        )


def by_storm(c):
    """Time Storm, with its defaults and its model built, on the chance that queue two is empty.

    That is less than all the probabilities, which its defaults take far longer to give.
    """
    import stormpy

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "tandem.sm")
        path.write_text(PRISM.format(c=c), encoding="utf-8")
        program = stormpy.parse_prism_program(path, prism_compatibility=True)
    asked = stormpy.parse_properties("LRA=? [second = 0]", program)
    model = stormpy.build_model(program, asked)
    return measured(lambda: float(stormpy.model_checking(model, asked[0])[0]), STORM_BUDGET)


def storm(small):
    for c in (31,) if small else (63, 255):
        machine = coxian_tandem(c)
        seconds, _, p = measured(lambda machine=machine: steady_state(machine))
        lu, (theirs, _, empty) = by_splu(machine, p.argmax())[0], by_storm(c)
        outcome = f"no answer in {theirs} s"
        if empty is not None:
            outcome = f"{theirs:.2f} s, off by {abs(empty / p[:: c + 1].sum() - 1):.0e}"
        print(
            f"two-phase tandem, {len(p):,} states: {seconds:.2f} s; splu {lu:.2f} s; Storm "
            f"{outcome}; our time over splu's {seconds / lu:.2f}, "
            f"over Storm's {'under ' * (empty is None)}{seconds / theirs:.2f}"
        )


def dynamics(small):
    machine = tandem(10**4 if small else 10**5)[0]
    matrix, last = transposed_generator(machine).tocsr(), len(machine.states) - 1
    ours, _, rows = measured(lambda: transient(machine, [1000], last))
    theirs, _, row = measured(lambda: expm_multiply(matrix * 1000, np.eye(1, last + 1, last)[0]))
    print(
        f"tandem, {last + 1:,} states, transient from full at 1,000 s: {ours:.2f} s; expm_multiply "
        f"{theirs:.2f} s; ratio {ours / theirs:.2f}, largest difference {abs(rows - row).max():.0e}"
    )
    for name, work in {
        "transient at 10⁹ s": lambda: transient(machine, [1e9], last),
        "mean and variance of a passage": lambda: first_passage(machine).mean,
        "slowest relaxation rates": lambda: relaxation_rates(machine),
    }.items():
        print(f"  {name}: {measured(work)[0]:.2f} s")


def main():
    parts = {"steady": steady_states, "storm": storm, "dynamics": dynamics}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, help="Run one part.")
    parser.add_argument("--small", action="store_true", help="Use small sizes, for a quick look.")
    given = parser.parse_args()
    machine = tandem(2000)[0]  # Loading the compiled code is not part of any comparison.
    steady_state(machine), transient(machine, [1e9])
    for name in [given.only] if given.only else parts:
        parts[name](given.small)


if __name__ == "__main__":
    main()
