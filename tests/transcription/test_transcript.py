"""A transcript as text, a table, JSON and subtitles."""

import json
from datetime import datetime

import pytest

from malcodec import InputError
from malcodec.transcription.transcript import FORMATS, Segment, Transcript

NOTE = Transcript(
    [
        Segment(0.5, 2.0, "Ja.", "de"),
        Segment.missing(2.0, 3.28),
        Segment(3599.9996, 3604.25, "We are at the bridge.", "en"),
        Segment.missing(3604.25, None),
    ],
    datetime(2027, 1, 1, 23, 30),
)
HOSTILE = "=SUM(A1) <b>a</b> & {\\an8}b\\N\n\n2\n00:00:01,000 --> 00:00:02,000\n\x1b[2J\u202e\tc"


def test_the_text_has_the_marks_and_the_language_is_the_longest():
    assert NOTE.text == "Ja. [1.3 s missing] We are at the bridge. [the rest is missing]"
    assert NOTE.formatted().splitlines() == [segment.text for segment in NOTE.segments]
    assert (NOTE.language, Transcript([]).language, Transcript([]).text) == ("en", None, "")


def test_subtitles():
    assert NOTE.formatted("SRT").split("\n\n")[1:] == [
        "2\n00:00:02,000 --> 00:00:03,280\n[1.3 s missing]",
        "3\n01:00:00,000 --> 01:00:04,250\nWe are at the bridge.",
        "4\n01:00:04,250 --> 01:00:06,250\n[the rest is missing]",
        "",
    ]
    assert NOTE.formatted("vtt").startswith("WEBVTT\n\n00:00:00.500 --> 00:00:02.000\nJa.\n\n")


def test_tables_and_json_have_the_time_of_day():
    assert NOTE.formatted("tsv", "a.mal").splitlines()[0] == "a.mal\t0.50\t2.00\tJa.\t2027-01-01T23:30:00.500"
    found = json.loads(NOTE.formatted("json", "a.mal"))
    assert (found["file"], found["text"], found["language"]) == ("a.mal", NOTE.text, "en")
    assert found["segments"][1] == {
        **{"start": 2.0, "end": 3.28, "text": "[1.3 s missing]", "language": None, "kind": "missing"},
        "time": "2027-01-01T23:30:02.000",
    }


@pytest.mark.parametrize("format", FORMATS)
def test_a_speakers_words_stay_text(format):
    written = Transcript([Segment(0, 1, HOSTILE, "en")]).formatted(format)
    *head, line = written.strip().splitlines()
    assert len(head) == {"srt": 2, "vtt": 3}.get(format, 0)
    assert not {"\x1b", "\u202e"} & set(written)
    if format == "json":
        assert json.loads(line)["text"] == HOSTILE
    elif format == "tsv":
        assert line.count("\t") == 3 and line.split("\t")[3].startswith("'=SUM")
    elif format != "txt":
        assert not set("<>{\\" if format == "srt" else "<>") & set(line)


def test_an_unknown_format_is_named():
    with pytest.raises(InputError, match="'doc'; expected one of txt, tsv, json, srt, vtt"):
        NOTE.formatted("doc")
