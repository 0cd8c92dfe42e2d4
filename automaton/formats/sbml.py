"""Writes a machine's Markov chain as SBML Level 3, for COPASI, libroadrunner and their like.

Each state is a species and each move a first-order reaction. With one item in the start state, the
model's rate equations are the master equation, and the amounts are the probabilities.
"""

from __future__ import annotations

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from recatape.automaton.formats.exporting import identifiers, xml_text
from recatape.automaton.machine import Machine
from recatape.support import limits

__all__ = ["sbml_text"]


_SBML = "http://www.sbml.org/sbml/level3/version2/core"
_XHTML = "http://www.w3.org/1999/xhtml"
_MATHML = "http://www.w3.org/1998/Math/MathML"
_RESERVED = ("machine", "tube", "per_second", "time", "pi", "avogadro", "true", "false", "inf")


def sbml_text(machine: Machine) -> str:
    """Return the reaction network of `machine`."""
    limits.SBML_REACTIONS.check(machine._count_transitions(), "use a smaller machine, or .prism")
    labels = [machine.label(state) for state in machine.states]
    species = identifiers(labels, taken=_RESERVED)
    constants = identifiers(machine.symbols[:-1], "k_", species)
    moves = [
        (machine.index(q), machine.code(s), machine.index(to)) for q, s, to in machine.transitions()
    ]
    names = [f"{constants[code][2:]}_in_{species[here]}" for here, code, _ in moves]

    root = Element("sbml", xmlns=_SBML, level="3", version="2")
    units = {"timeUnits": "second", "substanceUnits": "item", "extentUnits": "item"}
    model = SubElement(root, "model", units, id="machine", name=xml_text(machine.name))
    if machine.notes:
        body = SubElement(SubElement(model, "notes"), "body", xmlns=_XHTML)
        for note in machine.notes:
            SubElement(body, "p").text = xml_text(note)
    unit = _child(model, "listOfUnitDefinitions", "unitDefinition", id="per_second")
    _child(unit, "listOfUnits", "unit", kind="second", exponent="-1", scale="0", multiplier="1")
    tube = {"spatialDimensions": "3", "size": "1", "units": "litre", "constant": "true"}
    _child(model, "listOfCompartments", "compartment", id="tube", **tube)

    listing = SubElement(model, "listOfSpecies")
    free = {"hasOnlySubstanceUnits": "true", "boundaryCondition": "false", "constant": "false"}
    for index, (name, label) in enumerate(zip(species, labels, strict=True)):
        own = {"id": name, "name": xml_text(label), "compartment": "tube"}
        SubElement(listing, "species", own | free, initialAmount=str(int(index == machine.index())))

    listing = SubElement(model, "listOfParameters")
    for name, symbol, rate in zip(constants, machine.symbols, machine.float_rates, strict=False):
        own = {"id": name, "name": f"rate of {xml_text(symbol)}", "value": repr(float(rate))}
        SubElement(listing, "parameter", own, units="per_second", constant="true")

    listing = SubElement(model, "listOfReactions")
    reactions = identifiers(names, taken=[*_RESERVED, *species, *constants])
    for name, (here, code, to) in zip(reactions, moves, strict=True):
        _reaction(listing, name, species[here], species[to], constants[code])
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'


def _child(parent: Element, wrapper: str, tag: str, **attributes: str) -> Element:
    return SubElement(SubElement(parent, wrapper), tag, attributes)


def _reaction(listing: Element, name: str, source: str, target: str, constant: str) -> None:
    reaction = SubElement(listing, "reaction", id=name, reversible="false")
    for side, species in (("listOfReactants", source), ("listOfProducts", target)):
        _child(
            reaction, side, "speciesReference", species=species, stoichiometry="1", constant="true"
        )
    product = SubElement(_child(reaction, "kineticLaw", "math", xmlns=_MATHML), "apply")
    SubElement(product, "times")
    for factor in (constant, source):
        SubElement(product, "ci").text = factor
