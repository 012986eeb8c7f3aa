import pytest

from malcodec import InputError
from malcodec._support.text import read_lines


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_every_way_of_saving_reads_the_same(tmp_path, encoding, newline):
    (tmp_path / "a.txt").write_bytes(newline.join(["DÉJÀ  D EY", "", " \t", "\tyes ", ""]).encode(encoding))
    assert read_lines(tmp_path / "a.txt") == [(1, "DÉJÀ  D EY"), (4, "\tyes")]


def test_accents_are_composed(tmp_path):
    (tmp_path / "a.txt").write_bytes("cafe\u0301".encode())
    assert read_lines(tmp_path / "a.txt") == [(1, "caf\u00e9")]


@pytest.mark.parametrize(
    "content", ["one\ntwo\nпять".encode("cp1251"), "é\n\n".encode() + b"\xe9", b"one\ntwo\nPK\3\4"]
)
def test_what_is_not_text_names_the_line(tmp_path, content):
    (tmp_path / "a.txt").write_bytes(content)
    with pytest.raises(InputError, match=r"a\.txt, line 3"):
        read_lines(tmp_path / "a.txt")
