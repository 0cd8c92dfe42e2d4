"""Turing machines, general heads and files, beside the C loops of speed_loops.c and networkx."""

import ctypes
import os
import subprocess
import tempfile
import tracemalloc
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path

import networkx
import numpy as np
from speed_tools import CASCADE, best, general, goal, millions, power, stored, timed

from recatape.automaton import Cascade, TuringMachine, gallery, save
from recatape.tapes import Tape, read

BEAVER = "1RB1LC_1RC1RB_1RD0LE_1LA1LD_1RZ0LA"
COUNTER = "1RB1LA_0LA0RB"
BOUNCER = "1RB1LA_1LA1RB"
# It goes from end to end of a word of 1 and 2, swaps the two, and adds a square at each end.
SWAPPER = "1LB2RA1RA_2RA1LB2LB"


@cache
def loops():
    with tempfile.TemporaryDirectory() as folder:
        source, library = Path(__file__).with_name("speed_loops.c"), f"{folder}/loops.so"
        compiler = os.environ.get("CC", "cc")
        subprocess.run([compiler, "-O2", "-shared", "-fPIC", "-o", library, source], check=True)
        return ctypes.CDLL(library)


def c(name, *arguments):
    """Call a C loop with arrays, paths and whole numbers."""

    def passed(value):
        if isinstance(value, np.ndarray):
            return ctypes.c_void_p(value.ctypes.data)
        return bytes(value) if isinstance(value, Path) else ctypes.c_int64(value)

    function = getattr(loops(), name)
    function.restype = ctypes.c_int64
    return function(*map(passed, arguments))


def require(same, what):
    if not same:
        raise SystemExit(f"{what}: the answer differs from the peer's")


def turing(table, copies=1):
    """Return the machine of a busy beaver's table. With `copies` of each state, it takes turns."""
    rules = {
        (f"{state}{copy}", str(read)): (f"{to}{(copy + 1) % copies}", write, move)
        for copy in range(copies)
        for state, row in zip("ABCDE", table.split("_"), strict=False)
        for read, (write, move, to) in enumerate(zip(row[::3], row[1::3], row[2::3], strict=True))
    }
    return TuringMachine(rules, "A0", blank="0")


def race_turing(machine, word, budget):
    """Return the steps, and the seconds that recatape and C take."""
    width = len(machine.alphabet)
    rows = {state: width * place for place, state in enumerate(machine.states)}
    rules = np.full((width * len(rows), 3), -1, np.int32)
    for (state, symbol), (to, write, move) in machine.rules.items():
        rules[rows[state] + int(symbol)] = rows[to], int(write), "LSR".index(move) - 1

    def in_c():
        tape, head = np.zeros(2 * room + len(word), np.uint8), np.array([room])
        tape[room : room + len(word)] = np.frombuffer(word.encode(), np.uint8) - ord("0")
        return c("turing", rules, tape, head, budget), head[0] - room, tape

    run, ours = best(partial(machine.run, word, budget=budget))
    room = abs(run.first) + len(run.tape) + 1000
    (steps, head, tape), peer = best(in_c)
    ended = steps, head, tuple(map(str, np.trim_zeros(tape)))
    require((run.steps, run.head, run.tape) == ended, "a Turing machine")
    return steps, ours, peer


def turing_machines(_, budget):
    noise = "".join(np.random.default_rng().choice(["1", "2"], 10_000))
    for name, machine, word, most in [
        ("five-state busy beaver", turing(BEAVER), "", 10**8),
        ("binary counter", turing(COUNTER), "", budget),
        ("the counter with 20,000 states", turing(COUNTER, 10_000), "", budget),
        ("sweeps over a random word", turing(SWAPPER), noise, budget),
    ]:
        steps, ours, peer = race_turing(machine, word, most)
        target = goal("30 ms", ours < 0.03) if "beaver" in name else goal("2×", ours <= 2 * peer)
        times = f"{1000 * ours:.0f} ms", f"{1000 * peer:.0f} ms", f"{ours / peer:.2f}×"
        yield name, f"{steps:,}", *times, target


def heads(_, squares):
    for name, machine, forgets in [
        ("the cascade as a general machine", general(CASCADE), True),
        ("`binder`", gallery.binder(), True),
        ("`one-step:50`", gallery.one_step(50), True),
        ("`counter:10`, which never forgets", gallery.counter(10), False),
    ]:
        tape = stored(machine, squares)

        def in_c(loop, machine=machine, codes=np.asarray(tape)):  # noqa: B008
            visits, table = np.zeros(len(machine.states), np.int64), machine.table
            c(loop, table, table.shape[1], machine.index(), codes, len(codes), visits)
            return visits

        run, ours = best(partial(read, machine, tape, threads=1))
        (visits, one), (_, four) = (best(partial(in_c, n)) for n in ("one_lane", "four_lanes"))
        require(np.array_equal(run.visits, visits), name)
        target = goal("800", squares / ours >= 8e8) if forgets else ""
        yield name, millions(squares / ours), f"{one / ours:.2f}×", f"{four / ours:.2f}×", target


def text_files(_, squares):
    def row(work, size, ours, peer, theirs, target=None):
        rates = millions(size / ours), peer, millions(size / theirs), f"{theirs / ours:.1f}×"
        return work, *rates, goal(str(target), size / ours >= target * 1e6) if target else ""

    squares //= 2
    tape, words = stored(CASCADE, squares), np.array([*CASCADE.symbols], "S8")
    codes, found = np.asarray(tape), np.empty(squares, np.uint8)
    with tempfile.TemporaryDirectory() as folder:
        path, plain, graph = (Path(folder, name) for name in ("a.tape", "c.tape", "a.graphml"))
        ours = best(partial(tape.save, path))[1]
        peer = best(partial(c, "save", plain, words, codes, squares))[1]
        require(path.read_bytes().endswith(plain.read_bytes() + b"# end\n"), "saving")
        yield row("saving a tape, squares", squares, ours, "C loop", peer, 150)
        loaded, ours = best(partial(Tape.load, path))
        peer = best(partial(c, "load", plain, CASCADE.sites, found))[1]
        require(np.array_equal(loaded, found), "loading")
        yield row("loading a tape, squares", squares, ours, "C loop", peer, 150)

        cascade = Cascade.uniform(round((squares / 1000) ** 0.5))
        edges, ours = cascade.graph(), best(partial(save, cascade, graph))[1]
        peer = timed(partial(networkx.write_graphml, edges, plain))[1]
        written = networkx.read_graphml(graph, node_type=int).edges(data="symbol")
        require(set(written) == set(edges.edges(data="symbol")), "GraphML")
        name = f"networkx {version('networkx')}"
        yield row("GraphML, edges", edges.number_of_edges(), ours, name, peer)


def peak(work):
    """Return the most megabytes that Python and numpy take for `work`."""
    tracemalloc.start()
    work()
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most / 1e6


def growth(_, size):
    size //= 10
    machine, counter, bouncer = general(CASCADE), turing(COUNTER), turing(BOUNCER)
    tape = stored(machine, 10 * size)
    tapes = {size: tape[:size], 10 * size: tape}
    with tempfile.TemporaryDirectory() as folder:
        for work, usual, job in [
            ("binary counter, {} steps", size, lambda n: counter.run(budget=n)),
            ("sweeps over a run of 1s, {} steps", 1000 * size, lambda n: bouncer.run(budget=n)),
            ("general head, {} squares", size, lambda n: read(machine, tapes[n], threads=1)),
            ("saving, {} squares", size, lambda n: tapes[n].save(f"{folder}/{n}.tape")),
            ("loading, {} squares", size, lambda n: Tape.load(f"{folder}/{n}.tape")),
            (
                "GraphML, {} edges",
                size // 100,
                lambda n: save(Cascade.uniform(round((2 * n) ** 0.5)), f"{folder}/a.graphml"),
            ),
        ]:
            jobs = [partial(job, n) for n in (usual, 10 * usual)]
            (_, short), (_, long) = (best(each, repeats=2) for each in jobs)
            small, large = map(peak, jobs)
            times = f"{short:.2g} s", f"{long / short:.1f}×"
            yield work.format(power(usual)), *times, f"{small:.2f} MB", f"{large / small:.1f}×"
