"""The frozen file with tags. It is v2-narrow.mal behind a block of them."""

from pathlib import Path

import numpy as np

import malcodec
from malcodec.container.tags import pack_tags

FOLDER = Path(__file__).parent
TAGS = {"title": "Türme 塔", "comment": "a=b\nc", "start_time": "2026-05-01T14:03:00+02:00"}


def test_the_tags_are_read_and_written_as_they_were_and_the_audio_is_unchanged():
    tagged, plain = ((FOLDER / name).read_bytes() for name in ("v2-tags.mal", "v2-narrow.mal"))
    assert malcodec.info(tagged)["tags"] == TAGS
    assert pack_tags(TAGS) + plain == tagged
    assert np.array_equal(malcodec.decode(tagged)[0], malcodec.decode(plain)[0])
