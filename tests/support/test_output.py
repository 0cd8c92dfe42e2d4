import csv

import numpy as np
import openpyxl
import pytest

from recatape.automaton import RecatapeError
from recatape.support.output import to_json, whole_file, write_table, write_text


def test_an_interrupted_write_leaves_the_old_file_and_no_other(tmp_path):
    path = tmp_path / "result"
    path.write_text("old")

    def interrupted():
        with whole_file(path) as file:
            file.write(b"half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("result", "old")]


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(RecatapeError, match="absent does not exist"):
        write_text(tmp_path / "absent" / "file", "text")


def test_json_is_strict():
    assert (
        to_json({"p": np.array([[0.5, np.nan]]), "n": np.int8(2)}) == '{"p": [[0.5, null]], "n": 2}'
    )


def test_text_is_never_a_spreadsheet_formula(tmp_path):
    columns = {"=name": ["=1+1", "@SUM(A1)", "TAC"], "value": np.array([-1.5, 2, 3])}
    write_table(tmp_path / "t.xlsx", columns)
    write_table(tmp_path / "t.csv", columns)
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx").active
    assert [[cell.data_type for cell in row] for row in sheet] == [["s", "s"]] + [["s", "n"]] * 3
    rows = list(csv.reader((tmp_path / "t.csv").read_text().splitlines()))
    assert rows == [["'=name", "value"], ["'=1+1", "-1.5"], ["'@SUM(A1)", "2.0"], ["TAC", "3.0"]]
