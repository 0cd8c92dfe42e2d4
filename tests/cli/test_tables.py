"""Every table that a command writes opens in pandas and numpy."""

import csv
import shlex
from pathlib import Path

import numpy as np
import pytest

WRITERS = [
    "read -N 3 e1 d1 x -o t.csv",
    "read --machine busy-beaver '' -o t.csv",
    "solve --times 1,10 -o t.csv",
    "solve --machine proofreading -o t.csv",
    "verify -N 2 --seed 1 -o t.csv",
    "ensemble -N 2 --molecules 10 --seed 1 -o t.csv",
    "ensemble -N 2 --molecules 10 --seed 1 --sweep 1nM,1uM -o t.csv",
    "titrate 13 26 -o t.csv",
    "discriminate 13 26 -o t.csv",
    "discriminate --map -o t.csv",
    "transform --weights 2=1 --seed 1 -o a.csv; transform --decode a.csv -o t.csv",
    "titrate 13 -o a.csv; fit a.csv -N 13 -o t.csv --save-rates rates.csv",
    "explain -N 2 -o t.csv",
    "read --machine palindromes abba -o t.csv",
    "read --machine regex:ab --words words.txt -o t.csv",
    "export --machine regex:a -o a.jff; grade a.jff --against regex:a* -o t.csv",
    "infer record.txt -N 1 -o t.csv --save-rates rates.csv",
    "verify -N 1 --k-minus 1 --k-plus 1 --trace record.txt -o t.csv",
    "paper --figure 3a -o .",
]


@pytest.mark.parametrize("lines", WRITERS)
def test_pandas_and_numpy_see_the_cells_that_were_written(lines, cli, need):
    pandas = need("pandas")
    Path("words.txt").write_text("ab\na,b\n#\n")
    Path("record.txt").write_text("time,state\n0,1\n0.71,0\n1.93,1\n2.2,0\n3.517,1\n4,1\n")
    for line in lines.split(";"):
        assert cli(*shlex.split(line)).status == 0
    assert list(Path().glob("*.csv"))
    for path in Path().glob("*.csv"):
        text = path.read_text(encoding="utf-8").splitlines()
        header, *rows = csv.reader(line for line in text if not line.startswith("#"))
        assert not header[0].startswith("#")
        frame = pandas.read_csv(path, comment="#", dtype=str, keep_default_na=False)
        assert (list(frame), frame.to_numpy().tolist()) == (header, rows)
        cells = np.loadtxt(path, object, delimiter=",", quotechar='"', encoding="utf-8")
        assert cells.tolist() == [header, *rows]
