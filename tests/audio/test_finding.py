import numpy as np
import pytest

from malcodec.audio.finding import is_audio


@pytest.mark.parametrize("name", ["ts", "flv", "mpg", "ac3", "wv", "voc", "aac", "avi", "mkv", "mov", "tta", "mp3"])
def test_a_file_that_is_read_alone_is_taken_under_any_name(tmp_path, muxed, name):
    for path in (tmp_path / f"a.{name}", tmp_path / "a.001"):
        path.write_bytes(muxed(name))
        assert is_audio(path)


def test_a_camcorders_transport_stream_is_taken_even_without_ffmpeg_so_that_it_is_reported(
    tmp_path, muxed, without_pyav
):
    data = muxed("ts")
    (tmp_path / "a.MTS").write_bytes(b"".join(bytes(4) + data[at : at + 188] for at in range(0, len(data), 188)))
    assert is_audio(tmp_path / "a.MTS")


@pytest.mark.parametrize("container", ["IRCAM", "PAF", "MAT5", "SVX"])
def test_what_only_libsndfile_knows_is_taken(tmp_path, stored, container):
    (tmp_path / "a").write_bytes(stored(container))
    assert is_audio(tmp_path / "a")


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("a.ts", b"export const a = 1;\n" * 99),
        ("a.mts", b"G" * 2000),
        ("a.txt", "dear diary\n".encode("utf-16") * 99),
        ("a.txt", b"riff raff, FORM 1\n"),
        ("a.webp", b"RIFF\0\1\0\0WEBPVP8 " + bytes(300)),
        ("a.heic", b"\0\0\0\x18ftypheic" + bytes(300)),
        ("a.bin", b"\xff\xf1" + np.random.default_rng(0).bytes(300)),
        ("empty", b""),
    ],
    ids=range(8),
)
def test_other_files_are_left_out_without_a_word(tmp_path, capfd, name, data):
    (tmp_path / name).write_bytes(data)
    assert (is_audio(tmp_path / name), capfd.readouterr().err) == (False, "")
