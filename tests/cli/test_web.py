"""malcodec web, which needs no browser or compiler. tests/portable/test_page.py uses the page."""

import re
import zlib

import numpy as np

from malcodec import load_model
from malcodec.export.flat_model import flat_model


def unpacked(text):
    codes = np.frombuffer(text.encode(), np.uint8).reshape(-1, 5)
    data = ((codes - 40 - (codes > 60)) @ 85 ** np.arange(4, -1, -1)).astype(">u4").tobytes()
    return zlib.decompress(data[data[0] :])


def test_the_page_is_one_file_with_the_modules_and_both_models(run_cli, tmp_path):
    done = run_cli("web", path := tmp_path / "page.html")
    assert done.status == 0 and "MB; open it in a browser" in done.out
    page = path.read_text("utf-8")
    assert len(page) < 14e6
    assert "default-src 'none'" in page and "with the model speech-2" in page
    simd, plain, *models = map(unpacked, re.search(r'id="codec">([^<]*)', page)[1].split())
    assert simd[:4] == plain[:4] == b"\0asm"
    assert models == [flat_model(load_model()), flat_model(load_model("speech-1"), decoder_only=True)]


def test_nothing_is_overwritten_or_half_written(run_cli, tmp_path):
    (path := tmp_path / "page.html").write_text("old")
    assert "--force" in run_cli("web", path).err
    assert run_cli("web", path, "--force", "--model", tmp_path / "none.npz").status == 1
    assert "a recording's name" in run_cli("web", tmp_path / "talk.wav").err
    assert [one.read_text() for one in tmp_path.iterdir()] == ["old"]
