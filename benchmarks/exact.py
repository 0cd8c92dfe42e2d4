"""The exact solvers against their peers, in CPU seconds: `python benchmarks/exact.py`."""

import argparse
import resource
import subprocess
import sys
import time
import tracemalloc

import numpy as np
from scipy.linalg import expm

from recatape.analysis.exact import generator, steady_state, transient
from recatape.automaton import Cascade

SYMPY_NULLSPACE = """
import resource
resource.setrlimit(resource.RLIMIT_CPU, ({budget}, {budget} + 1))
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
from recatape.analysis.symbolic import symbolic_cascade, symbolic_generator
(p,) = symbolic_generator(symbolic_cascade(8, per_site=True)).T.nullspace()
(p / sum(p)).applyfunc(lambda share: share.factor())
"""


def timed(work, repeats=1):
    """Return the least CPU time of `repeats` runs, and the result."""
    seconds = []
    for _ in range(repeats):
        began = time.process_time()
        result = work()
        seconds.append(time.process_time() - began)
    return min(seconds), result


def timed_process(*arguments):
    """Return the CPU time of a new Python process, imports included, and its exit status."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    status = subprocess.run([sys.executable, *arguments], stdout=subprocess.DEVNULL).returncode
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, status


def long_strand():
    rng = np.random.default_rng(0)
    for sites in (10**5, 10**6):
        cascade = Cascade(rng.uniform(0.5, 2, sites), rng.uniform(0, 1e-9, sites))
        seconds, p = timed(lambda cascade=cascade: steady_state(cascade), repeats=3)
        tracemalloc.start()
        steady_state(cascade)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(
            f"steady state, {sites:,} sites with rates of their own: {seconds:.3f} s, "
            f"{peak / sites:.0f} bytes a site, |Σp − 1| = {abs(p.sum() - 1):.0e}"
        )


def transients(sites):
    rng = np.random.default_rng(0)
    stiff = Cascade(10 ** rng.uniform(-3, 3, sites), 10 ** rng.uniform(-9, -3, sites))
    cases = [
        ("the paper's rates, from naked DNA", Cascade.uniform(sites), sites, 100.0),
        ("a travelling front, from Q0", Cascade.uniform(sites, 1.0, 1e-6), 0, 1000.0),
        ("rates over twelve orders, from naked DNA", stiff, sites, 1000.0),
    ]
    transient(Cascade.uniform(sites), [1])  # Imports are not part of the comparison.
    for name, cascade, start, t in cases:
        ours, rows = timed(lambda c=cascade, s=start, t=t: transient(c, [t], s), repeats=3)
        theirs, matrix = timed(lambda c=cascade, t=t: expm(generator(c) * t))
        difference = abs(rows[0] - matrix[start]).max()
        print(
            f"transient, N = {sites}, {name}, t = {t:g} s: {ours:.3f} s, scipy.linalg.expm "
            f"{theirs:.2f} s, ratio {theirs / ours:.0f}, largest difference {difference:.0e}"
        )
        if difference > 1e-9:
            raise SystemExit("the two transients disagree")


def derivations(sizes, budget):
    ours = {}
    for sites in sizes:
        ours[sites], status = timed_process(
            "-m", "recatape.cli", "derive", "-N", str(sites), "--per-site"
        )
        if status:
            raise SystemExit(f"the derivation for N = {sites} failed")
        print(f"recatape derive -N {sites} --per-site: {ours[sites]:.1f} s")
    theirs, status = timed_process("-c", SYMPY_NULLSPACE.format(budget=budget))
    if status > 0:
        raise SystemExit("sympy's solver failed")
    ratio = theirs / ours[8]
    outcome, bound = ("no answer", "over ") if status else ("done", "")
    print(f"sympy's nullspace, N = 8: {outcome} at {theirs:.0f} s, ratio {bound}{ratio:.0f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["cascade", "derive"], help="Run one part.")
    parser.add_argument("--small", action="store_true", help="Use small sizes, for a quick look.")
    given = parser.parse_args()
    if given.only != "derive":
        long_strand()
        transients(400 if given.small else 2000)
    if given.only != "cascade":
        derivations((8,) if given.small else (8, 13, 26), 5 if given.small else 40)


if __name__ == "__main__":
    main()
