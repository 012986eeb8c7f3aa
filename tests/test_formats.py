"""One record says what a format has, and a model is bound to it when it loads."""

import ast
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import malcodec
from malcodec.formats import FORMATS, VERSION_1, VERSION_2
from malcodec.model import Model, _digest, model_format, part_arrays, with_parts

PACKAGE = Path(malcodec.__file__).parent


def compares_versions(source):
    """Whether a comparison names a version or a record of one."""
    comparisons = (ast.unparse(node) for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Compare))
    return any(re.search(r"(\b|_)version\b|VERSION|_FORMAT\b", text) for text in comparisons)


@pytest.mark.parametrize("line", ["chunk.version > 1", "format_version(model) >= 2", "found == VERSION_2"])
def test_a_comparison_of_versions_is_seen(line):
    assert compares_versions(line)
    assert not compares_versions("len(one.versions) > 1")


def test_few_files_compare_version_numbers():
    files = [path for path in PACKAGE.rglob("*.py") if "audio" not in path.relative_to(PACKAGE).parts]  # MPEG's own
    comparing = [str(path.relative_to(PACKAGE)) for path in files if compares_versions(path.read_bytes())]
    assert "model.py" in comparing
    assert len(comparing) <= 8, comparing


def test_each_model_is_bound_to_its_format(wide_model):
    first = malcodec.load_model("speech-1")
    assert (model_format(first), model_format(wide_model)) == (VERSION_1, VERSION_2)
    assert model_format(with_parts(first, {"codec": part_arrays(wide_model, "codec")})) == VERSION_2


@pytest.mark.parametrize(
    ("version", "message"),
    [(3, "is a version 3 model"), (0, "is a version 0 model"), (2.0, "expected a whole"), ([2], "expected a whole")],
)
def test_a_codec_of_an_unknown_version_is_refused_by_name(tmp_path, version, message):
    codec = {"version": np.array(version)}
    with pytest.raises(malcodec.ModelError, match=f"odd .*{message}"):
        Model("odd", 8000, {"codec": codec})
    arrays = {"codec/version": codec["version"], "digest.codec": np.frombuffer(_digest(codec), np.uint8)}
    np.savez(tmp_path / "odd.npz", version=2, sample_rate=8000, **arrays)
    with pytest.raises(malcodec.ModelError, match=f"odd.npz .*{message}"):
        malcodec.load_model(tmp_path / "odd.npz")


def test_a_later_model_never_goes_under_the_live_header_of_version_2(wide_model, monkeypatch):
    monkeypatch.setitem(FORMATS, 3, replace(VERSION_2, version=3))
    later = Model("later", 8000, {"codec": part_arrays(wide_model, "codec") | {"version": np.array(3)}})
    for make in (lambda: malcodec.LiveEncoder(8000, model=later), lambda: malcodec.LiveDecoder(model=later)):
        with pytest.raises(malcodec.ModelError, match="version 2, and later is version 3"):
            make()
