import os
from pathlib import Path

import pytest

import malcodec
from malcodec import MalcodecError
from malcodec._support.files import atomic_write, draft_path, read_bytes, remove_stale_drafts, walk
from malcodec.audio import read_audio


def test_the_file_appears_only_at_the_end(tmp_path):
    with atomic_write(tmp_path / "a") as file:
        file.write(b"new")
        assert not (tmp_path / "a").exists()
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"new"]


def test_an_interruption_keeps_the_old_file_and_leaves_nothing(tmp_path):
    (tmp_path / "a").write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt), atomic_write(tmp_path / "a", force=True) as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_a_file_that_appears_meanwhile_is_kept(tmp_path):
    with pytest.raises(MalcodecError, match="--force"), atomic_write(tmp_path / "a"):
        (tmp_path / "a").write_bytes(b"theirs")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"theirs"]


def test_force_keeps_links_and_permissions(tmp_path):
    (tmp_path / "a").touch(0o600)
    (tmp_path / "link").symlink_to("a")
    with atomic_write(tmp_path / "link", force=True) as file:
        file.write(b"new")
    assert (tmp_path / "a").read_bytes() == b"new"
    assert (tmp_path / "a").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_the_input_is_safe_under_any_name(tmp_path, link):
    (tmp_path / "a").write_bytes(b"input")
    link(tmp_path / "a", tmp_path / "b")
    with (
        pytest.raises(MalcodecError, match="input"),
        atomic_write(tmp_path / "b", force=True, inputs=(tmp_path / "a",)),
    ):
        pass


@pytest.mark.parametrize(("name", "message"), [("", "is a folder"), ("no/a", "no folder"), ("a" * 300, "too long")])
def test_impossible_places_are_named(tmp_path, name, message):
    with pytest.raises(MalcodecError, match=message), atomic_write(tmp_path / name):
        pass


def test_only_drafts_of_finished_files_are_swept(tmp_path):
    (tmp_path / "done").touch()
    stale, live = draft_path(tmp_path / "done"), draft_path(tmp_path / "open")
    stale.touch()
    live.touch()
    remove_stale_drafts([tmp_path / "done", tmp_path / "open"])
    assert (stale.exists(), live.exists()) == (False, True)


def test_walking_skips_hidden_files_pipes_and_loops(tmp_path):
    for name in ("b/c.wav", "a.wav", "._a.wav", ".git/d.wav"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    (tmp_path / "b/loop").symlink_to(tmp_path)
    os.mkfifo(tmp_path / "pipe.wav")
    assert [path.relative_to(tmp_path) for path in walk(tmp_path)] == [Path("a.wav"), Path("b/c.wav")]


@pytest.mark.parametrize(
    "call",
    [
        walk,
        read_bytes,
        lambda path: atomic_write(path).__enter__(),
        malcodec.load_model,
        lambda path: malcodec.load_model().save(path),
        lambda path: malcodec.encode_folder(path, "out"),
        lambda path: malcodec.decode_folder(".", path),
        lambda path: read_audio(path, 8000),
    ],
)
def test_a_nul_in_a_path_is_our_own_error(call):
    with pytest.raises(malcodec.InputError, match=r"'a\\x00b' has a NUL"):
        call(Path("a\0b"))
