"""A list of words, as people and spreadsheets save it."""

from argparse import Namespace

import pytest

from malcodec import InputError
from malcodec.cli.word_lists import read_words
from malcodec.recognition.vocabulary import make_decoder


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "words.txt").write_text(text, encoding)
        return read_words(Namespace(words=None, words_file=tmp_path / "words.txt", inputs=[], quiet=True))

    return read


@pytest.mark.parametrize(
    "form",
    ["{n}. {w}", "{n}.{w}", "({n}) {w}", "{n}:\t{w}", "{n}\t{w}", "{n},{w}", "{n};{w};", '"{n}","{w}"']
    + ["- {w}", "* {w}", "•\t{w}", "{w},", "{w};;", "\t{w}\t", '"{w}"', "# a note\n{w}\n,,", "sep=;\n{w};"],
)
def test_numbering_bullets_and_empty_cells_change_nothing(read, form):
    words = ["consider", "north bridge", "leisure"]
    assert read("\n".join(form.format(n=n, w=w) for n, w in enumerate(words, 1))) == words


@pytest.mark.parametrize(
    "words", [["1", "2", "3"], ["10 downing street", "1,200", "3.5", "10:05", "-3", "#1"], ["1 moment"], ["1.", "2."]]
)
def test_numbers_that_are_entries_stay(read, words):
    assert read("\n".join(words)) == words


@pytest.mark.parametrize("line", ["yes,no", "yes, no", "yes;no", "yes\tno", "consider\t12", "7,consider"])
def test_a_line_of_several_parts_is_refused_by_its_number(read, line):
    with pytest.raises(
        InputError, match=r"words\.txt, line 2: .* comma, tab or semicolon .* one word or phrase a line"
    ):
        read(f"stop\n{line}\n")


def test_numbers_that_may_be_said_or_may_count_the_lines_are_refused(read):
    with pytest.raises(InputError, match="line 1: '1 star' starts with a number"):
        read("1 star\n2 stars")
    assert read('"1 star"\n"2 stars"') == ["1 star", "2 stars"]


def test_a_cell_of_two_lines_is_refused(read):
    with pytest.raises(InputError, match="line 2: .* not closed"):
        read('```\n"north\nbridge"\n```')


def test_a_quoted_phrase_keeps_its_comma(read):
    assert read('"Smith, John"\nstop') == ["Smith, John", "stop"]


def test_semicolons_separate_words_on_the_command_line():
    assert read_words(Namespace(words="yes;no,stop", words_file=None, inputs=[], quiet=True)) == ["yes", "no", "stop"]


def test_another_alphabets_code_page_is_not_listened_for_as_english(read):
    with pytest.raises(InputError, match="expected English letters"):
        make_decoder(read("stop\nпять\n", "cp1251"), method=None, connected=False, lexicon=None, model=None)
