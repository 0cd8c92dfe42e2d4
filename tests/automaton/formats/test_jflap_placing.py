"""Labels are put where JFLAP 7 puts them (its CurvedArrow and AutomatonDrawer), and measured."""

import random
from collections import Counter
from itertools import combinations

import pytest
from matplotlib.transforms import Bbox

from recatape.automaton import Cascade, TuringMachine
from recatape.automaton.formats.jflap.placing import placed


def label_boxes(transitions, placing):
    pairs, earlier = {each[:2] for each in transitions}, Counter()
    for (tail, head, letters), control in zip(transitions, placing.controls, strict=True):
        (x0, y), (x1, _) = placing.states[tail], placing.states[head]
        line, way = earlier[tail, head], 1 if head < tail else -1
        earlier[tail, head] += 1
        if control:
            y = (y + way * 2 + control[1]) / 2
        elif tail == head:
            y -= 17 + 15 * (2 + line)
        else:
            y += way * (2 + 15 * (line + ((head, tail) in pairs) / 2))
        half = 3.5 * letters
        yield Bbox.from_bounds((x0 + x1) / 2 - half, y - 14 * (way < 0), 2 * half, 14)


def cascade_rules():
    machine = TuringMachine.from_machine(Cascade.uniform(13))
    index = machine.states.index
    return 15, [(index(q), index(rule[0]), 9) for (q, _), rule in machine.rules.items()]


def random_rules():
    draw = random.Random(1)
    return 5, [(draw.randrange(5), draw.randrange(5), draw.randint(1, 20)) for _ in range(70)]


@pytest.mark.parametrize("make", [cascade_rules, random_rules])
def test_every_label_is_on_the_canvas_and_clear_of_the_others(make):
    count, transitions = make()
    placing = placed(count, transitions)
    boxes = list(label_boxes(transitions, placing))
    boxes += [Bbox.from_bounds(x - 20, y - 20, 40, 40) for x, y in placing.states]
    assert min(min(box.p0) for box in boxes) > 0
    corners = [tuple(box.extents) for box in boxes]
    assert not any(
        a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]
        for a, b in combinations(corners, 2)
    )
