"""Other tools load what we export, and get our numbers."""

from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from recatape.analysis.exact import steady_state, transient
from recatape.automaton import Cascade, LimitError, Machine, RecatapeError, gallery, save

TWISTED = ["init", "time", 'a"; b\nendmodule', "a-b", "a b", "<κ&>", "k_rate", "1"]
ODD = Machine(
    {
        state: {"rate": TWISTED[(at + 1) % 8], "*/ //": TWISTED[at // 2], "never": "init"}
        for at, state in enumerate(TWISTED)
    },
    "a b",
    ["time", "1"],
    {"rate": Fraction(1, 3), "*/ //": Fraction(10**10, 3 * 10**10 + 1), "never": 0},
    name="odd\nnames <b>",
    notes=["</p> & \x00\nctmc"],
)
MACHINES = pytest.mark.parametrize(
    "machine",
    [
        gallery.cascade(),
        Cascade([0.5, 2, 1e-2, 3.0], [1e-3, 0.0, 0.4, 0.1]),
        gallery.counter(),
        gallery.proofreading(),
        ODD,
        Machine({"a": {"on": "b", "off": "c"}}, "a", rates={"on": 1, "off": 3}),
        Machine({"alone": {}}, "alone"),
    ],
    ids=lambda machine: machine.name,
)


@MACHINES
def test_storm_gives_our_steady_state(need, tmp_path, machine):
    storm = need("stormpy")
    save(machine, tmp_path / "model.prism")
    program = storm.parse_prism_program(str(tmp_path / "model.prism"), prism_compatibility=True)
    asked = [f"LRA=? [n={n}]" for n in range(len(machine.states))] + ['LRA=? ["accepting"]']
    properties = storm.parse_properties(";".join(asked), program)
    model = storm.build_model[storm.Rational](program, properties)
    found = [float(storm.model_checking(model, p)[model.initial_states[0]]) for p in properties]
    steady = steady_state(machine, exact=False)
    accepted = sum(steady[machine.index(state)] for state in machine.accepting)
    np.testing.assert_allclose(found, [*steady, accepted], rtol=1e-10)


@MACHINES
def test_libsbml_finds_no_fault_and_libroadrunner_gives_our_transient(need, tmp_path, machine):
    path = tmp_path / "model.sbml"
    save(machine, path)
    document = need("libsbml").readSBMLFromFile(str(path))
    document.checkConsistency()
    assert [document.getError(i).getMessage() for i in range(document.getNumErrors())] == []
    assert [s.getName() for s in document.getModel().getListOfSpecies()] == [
        machine.label(state) for state in machine.states
    ]
    runner = need("roadrunner").RoadRunner(str(path))
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-10, 1e-13
    times = [0, 0.5, 10, 300]
    found = np.array(runner.simulate(times=times))[:, 1:]
    np.testing.assert_allclose(found, np.array(transient(machine, times), float), atol=1e-8)


def test_graphml_keeps_every_name_move_and_rate(tmp_path):
    save(ODD, tmp_path / "odd.graphml")
    graph = nx.read_graphml(tmp_path / "odd.graphml", force_multigraph=True)
    graph = nx.relabel_nodes(graph, dict(graph.nodes(data="state")))
    assert list(graph) == TWISTED
    assert {(a, symbol, b) for a, b, symbol in graph.edges(data="symbol")} == set(ODD.transitions())
    assert {d["rate"] for *_, d in graph.edges(data=True) if d["symbol"] == "rate"} == {1 / 3}
    assert len({key for *_, key in graph.edges(keys=True)}) == graph.number_of_edges()
    assert [node for node, start in graph.nodes(data="start") if start] == ["a b"]
    assert '"start">true<' in (tmp_path / "odd.graphml").read_text(encoding="utf-8")


def test_a_turing_machine_is_a_graph_but_no_markov_chain(tmp_path):
    save(gallery.busy_beaver(), tmp_path / "beaver.graphml")
    graph = nx.read_graphml(tmp_path / "beaver.graphml", force_multigraph=True)
    assert list(graph["C"]["H"].values()) == [{"symbol": "0", "write": "1", "move": "R"}]
    with pytest.raises(RecatapeError, match="no rates"):
        save(gallery.busy_beaver(), tmp_path / "beaver.prism")


@pytest.mark.parametrize("ending", [".jff", ".graphml", ".sbml"])
def test_an_export_that_grows_as_n_squared_is_refused_for_a_long_strand(tmp_path, ending):
    with pytest.raises(LimitError):
        save(Cascade.uniform(10**6), tmp_path / f"long{ending}")
    assert not list(tmp_path.iterdir())
