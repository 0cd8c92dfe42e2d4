import re
import tracemalloc
from pathlib import Path

import pytest

from recatape.support import limits


def test_the_manual_lists_every_limit_with_its_figure():
    page = (Path(__file__).parents[2] / "docs" / "limits.md").read_text(encoding="utf-8")
    in_code = [limit for limit in vars(limits).values() if isinstance(limit, limits.Limit)]
    listed = re.findall(r"^\| ([0-9,]+) \| (.+) \|$", page, re.M)
    assert listed == [(f"{limit.most:,}", limit.what) for limit in in_code]


@pytest.mark.parametrize(
    "words",
    [
        "run --sequence (TAC)999999999999",
        "solve -N 1e12",
        "diagram -N 1e5 --full -o d.svg",
        "solve -N 1e5 --target 5 --times 1",
        "derive -N 1e5",
        "export -N 1e5 -o m.jff",
        "play -N 1e5 -o p.html",
        "ensemble --molecules 1e20",
        "tape --squares 1e20 -o t",
    ],
)
def test_an_oversize_request_is_refused_before_memory_is_taken(words, cli):
    cli(*words.split())  # What the command imports is not what is measured.
    tracemalloc.start()
    refusal = cli(*words.split()).refusal
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "past the limit of" in refusal
    assert peak < 10**8
    assert not list(Path().iterdir())
