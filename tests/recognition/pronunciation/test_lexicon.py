import pytest

from malcodec import InputError
from malcodec.recognition.phones import PHONES
from malcodec.recognition.pronunciation.lexicon import (
    as_lexicon,
    listed_pronunciations,
    read_lexicon,
    transcript_words,
)

CMUDICT = """;;; a comment
TOMATO  T AH0 M EY1 T OW2

tomato(2) t ah0 m aa1 t ow2 # British
,COMMA  K AA1 M AH0
Café\tK AE F EY
"""


def spelt(lexicon, word):
    return [" ".join(PHONES[phone] for phone in phones) for phones in listed_pronunciations(lexicon, word)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_cmudict_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    (path := tmp_path / "words.dict").write_bytes(CMUDICT.replace("\n", newline).encode(encoding))
    lexicon = read_lexicon(path)
    assert sorted(lexicon) == [",comma", "café", "tomato"]
    assert spelt(lexicon, "ToMaTo") == ["T AH M EY T OW", "T AH M AA T OW"]


@pytest.mark.parametrize("line", ["STOP,S T AA P", "STOP,S,T,AA,P", '"STOP","S T AA P"', "STOP;S T AA P\n,,"])
def test_spreadsheet_exports_are_read(tmp_path, line):
    (path := tmp_path / "words.csv").write_text(line)
    assert spelt(read_lexicon(path), "stop") == ["S T AA P"]


@pytest.mark.parametrize(("line", "complaint"), [("STOP S T QQ P", "line 3.*'QQ'"), ("STOP", "line 3.*no phones")])
def test_errors_name_the_line(tmp_path, line, complaint):
    (path := tmp_path / "words.dict").write_text(f"GO G OW\n\n{line}\n")
    with pytest.raises(InputError, match=complaint):
        read_lexicon(path)


def test_a_given_lexicon_overrides_the_built_in_one_and_keeps_the_rest():
    lexicon = as_lexicon({"Zero": "N AO T", "ja": ["Y AA", "Y AH"]})
    assert spelt(lexicon, "zero") == ["N AO T"]
    assert spelt(lexicon, "ja stop") == ["Y AA S T AA P", "Y AH S T AA P"]
    assert "N AO T" not in spelt(as_lexicon(None), "zero")
    assert spelt(lexicon, "ja Nein") == []


def test_an_edited_file_is_read_again(tmp_path):
    (path := tmp_path / "words.dict").write_text("JA Y AA")
    assert "nein" not in as_lexicon(path)
    path.write_text("JA Y AA\nNEIN N AY N")
    assert "nein" in as_lexicon(path)


def test_transcripts_lose_their_punctuation():
    assert transcript_words('Stop, "X-ray" - go!', as_lexicon(None)) == ["stop", "x-ray", "go"]
