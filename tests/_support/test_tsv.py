import csv
import os

import pytest

from malcodec._support.tsv import tsv_row


@pytest.mark.parametrize("name", ["May/café au lait.wav", "-", "a=b.wav", "it's.wav"])
def test_an_ordinary_name_is_unchanged(name):
    assert tsv_row(name, "yes no") == f"{name}\tyes no"


@pytest.mark.skipif(os.sep == "\\", reason="backslashes separate folders")
@pytest.mark.parametrize("odd", ["\t", "\n", "\r\n", "\v", "\f", "\x1e", "\x85", "\u2028", "\u202e", "\x1b", "\\t"])
def test_a_row_is_one_line_that_reads_back(odd):
    (line,) = tsv_row(f"a{odd}b", f"c{odd}d").splitlines()
    assert [cell.encode().decode("unicode_escape") for cell in line.split("\t")] == [f"a{odd}b", f"c{odd}d"]


@pytest.mark.parametrize("start", ["=", "+", "-", "@", '"', " ="])
def test_a_formula_stays_text(start):
    (row,) = csv.reader([tsv_row(f"{start}1+1", f"{start}2")], "excel-tab")
    assert row == [f"./{start}1+1", f"'{start}2"]
