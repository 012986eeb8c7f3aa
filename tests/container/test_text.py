"""Base64 as it arrives from mail, chat and editors."""

import base64
import textwrap

import numpy as np
import pytest

import malcodec
from malcodec.container.text import from_text

DATA = b"\xa0" + np.random.default_rng(0).bytes(399)
TEXT = base64.b64encode(DATA).decode()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        TEXT,
        TEXT.rstrip("="),
        base64.urlsafe_b64encode(DATA).decode(),
        "\r\n\r\n  " + "\r\n".join(textwrap.wrap(TEXT, 76)) + "\r\n\x1a",
        "\xa0".join(textwrap.wrap(TEXT, 5)) + "\0\0\0",
        (base64.b64encode(DATA[:100]) + b"\n" + base64.b64encode(DATA[100:])).decode(),
    ],
    ids=range(6),
)
def test_every_spelling_gives_the_same_bytes(text, encoding):
    assert from_text(text.encode(encoding)) == DATA


def test_codes_are_read_as_text_in_bytes_or_a_string():
    text = base64.b64encode(malcodec.encode_codes([1, 2]))
    assert malcodec.decode_codes(text).tolist() == malcodec.decode_codes(text.decode()).tolist() == [1, 2]
    assert malcodec.info(text)["kind"] == "codes"
