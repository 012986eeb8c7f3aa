import pytest

from malcodec import InputError
from malcodec._support.text import decode_text, read_lines


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_every_way_of_saving_reads_the_same(tmp_path, encoding, newline):
    (tmp_path / "a.txt").write_bytes(newline.join(["DÉJÀ  D EY", "", " \t", "\tyes ", ""]).encode(encoding))
    assert read_lines(tmp_path / "a.txt") == [(1, "DÉJÀ  D EY"), (4, "\tyes")]


def test_accents_are_composed(tmp_path):
    (tmp_path / "a.txt").write_bytes("cafe\u0301".encode())
    assert read_lines(tmp_path / "a.txt") == [(1, "caf\u00e9")]


@pytest.mark.parametrize("text", ["résumé", "piñata\n", "don’t\ngo\n", "naïve\nJosé\nZoë\n", "£5\n€5", "+AGEAYgBj-\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_short_list_is_not_taken_for_another_language(text, encoding):
    assert decode_text(text.encode(encoding)) == text


def test_an_accent_far_into_a_file():
    text = "yes\n" * 100_000 + "café\n"
    assert decode_text(text.encode("cp1252")) == text


@pytest.mark.parametrize(
    ("content", "message"), [("é\n\n".encode() + b"\xe9", ", line 3: .* UTF-8"), (b"one\nPK\3\4", ": this is binary")]
)
def test_what_is_not_text_is_refused(tmp_path, content, message):
    (tmp_path / "a.txt").write_bytes(content)
    with pytest.raises(InputError, match=rf"a\.txt{message}"):
        read_lines(tmp_path / "a.txt")
