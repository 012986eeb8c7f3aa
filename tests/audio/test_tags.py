import io

import numpy as np
import pytest

from malcodec.audio import open_audio
from malcodec.audio.tags import read_tags
from malcodec.audio.writing import FORMATS, write_piped, write_seekable

TAGS = {
    "title": "Tür 塔, and more words than the oldest kind of tag has room for",
    "artist": "é",
    "date": "2024-05-06T10:00:30",
    "comment": "one line\nand=another;",
    "album": "Calls",
    "tracknumber": "3",
}
KEPT = {"raw": (), "au": (), "w64": (), "aiff": ("title", "artist", "comment")}


@pytest.mark.parametrize("name", FORMATS)
def test_tags_are_written_where_the_format_has_a_place_and_read_back(tmp_path, speech, name):
    with (path := tmp_path / f"a.{name}").open("wb+") as file:
        write_seekable(file, [speech[:8000]], 8000, name, TAGS | {"frequency": "118.1", "genre": ""})
    assert read_tags(path) == {tag: TAGS[tag] for tag in KEPT.get(name, TAGS)}
    with open_audio(path) as source:
        assert (len(np.concatenate(list(source.blocks))), source.notes) == (8000, [])


def test_a_live_wav_has_them_too(tmp_path, speech):
    write_piped(pipe := io.BytesIO(), [speech], 8000, "wav", TAGS, live=True)
    (tmp_path / "a.wav").write_bytes(pipe.getvalue())
    assert read_tags(tmp_path / "a.wav") == TAGS


def test_what_is_no_recording_has_none(tmp_path):
    (tmp_path / "a.wav").write_text("dear diary")
    assert [read_tags(path) for path in ("-", tmp_path, tmp_path / "a.wav", tmp_path / "b.wav")] == [{}] * 4


@pytest.mark.parametrize(
    ("origin", "tags"), [(b"2024:05:0610-00-30", {"start_time": "2024-05-06T10:00:30"}), (b"0000-00-0000:00:00", {})]
)
def test_a_broadcast_wav_says_when_it_began(tmp_path, stored, origin, tags):
    chunk = b"bext" + (602).to_bytes(4, "little") + (bytes(320) + origin).ljust(602, b"\0")
    (tmp_path / "a.wav").write_bytes(stored()[:12] + chunk + stored()[12:])
    assert read_tags(tmp_path / "a.wav") == tags


@pytest.mark.parametrize("name", ["m4a", "webm", "oga"])
def test_formats_that_only_ffmpeg_reads(tmp_path, muxed, name):
    tags = {tag: TAGS[tag] for tag in ("title", "artist", "date", "comment")}
    (tmp_path / "a").write_bytes(muxed(name, tags=tuple(tags.items())))
    assert read_tags(tmp_path / "a") == tags
