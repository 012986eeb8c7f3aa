"""malcodec web, which needs no browser or compiler. tests/portable/page/ uses the page."""

import json
import re
import zlib

import numpy as np

from malcodec import load_model
from malcodec.export.flat_model import flat_model


def unpacked(packed):
    assert not re.search(r"[\0\r]", packed)  # which a parser would change
    head, _, text = packed.partition(" ")
    size, *lists = json.loads(head)
    data = re.sub(r"(?s)\\(.)", lambda found: chr(ord(found[1]) ^ 0x4000), text).encode("utf-16-le", "surrogatepass")
    content = np.frombuffer(zlib.decompress(data[:size]), np.uint8)
    return [
        b"".join(content[start : start + size].reshape(item, -1).T.tobytes() for start, size, item in pieces)
        for pieces in lists
    ]


def test_the_page_is_one_file_with_the_modules_and_both_models(run_cli, tmp_path):
    done = run_cli("web", path := tmp_path / "page.html")
    assert done.status == 0 and "MB; open it in a browser" in done.out
    page = path.read_bytes().decode("utf-16")
    assert path.stat().st_size < 20e6
    assert "default-src 'none'" in page and "with the model speech-2" in page and "CC BY 4.0" in page
    simd, plain, *models = unpacked(re.search(r'id="codec">([^<]*)', page)[1])
    assert simd[:4] == plain[:4] == b"\0asm"
    assert models == [flat_model(load_model()), flat_model(load_model("speech-1"), decoder_only=True)]


def test_nothing_is_overwritten_or_half_written(run_cli, tmp_path):
    (path := tmp_path / "page.html").write_text("old")
    assert "--force" in run_cli("web", path).err
    assert run_cli("web", path, "--force", "--model", tmp_path / "none.npz").status == 1
    assert "a recording's name" in run_cli("web", tmp_path / "talk.wav").err
    assert [one.read_text() for one in tmp_path.iterdir()] == ["old"]
