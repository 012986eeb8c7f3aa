"""The program as a process: pipes, signals, a full disk, a terminal."""

import io
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import numpy as np
import pytest
import soundfile

import malcodec
from malcodec.audio.writing import to_pcm
from malcodec.cli import parser

resource = pytest.importorskip("resource")
PROGRAM = [sys.executable, "-m", "malcodec"]
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}


@pytest.fixture(scope="module")
def stream(speech):
    data = malcodec.encode(np.tile(speech, 2), 8000)
    malcodec.decode(data)  # so that the processes find every kernel compiled
    return data


def run(*arguments, **settings):
    return subprocess.run([*PROGRAM, *arguments], capture_output=True, timeout=120, **settings)


def imported(*arguments, **settings):
    listing = run(*arguments, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}, **settings)
    assert listing.returncode == 0
    return {line.rpartition("| ")[2].strip() for line in listing.stderr.decode().splitlines()}


def test_every_command_has_help_without_loading_numpy():
    commands = [*parser._COMMANDS, *(f"bench {name}" for name in parser._BENCHMARKS)]
    script = f"""import contextlib, sys, malcodec.cli
for command in {commands}:
    with contextlib.suppress(SystemExit):
        malcodec.cli.run([*command.split(), "--help"])
assert "numpy" not in sys.modules"""
    shown = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert all(f"usage: malcodec {command} " in shown for command in commands)


def test_the_codec_loads_nothing_that_it_does_not_need(samples_folder, stream):
    modules = imported("encode", samples_folder / "young-man.wav", "-") | imported("decode", "-", input=stream)
    assert "numba" in modules
    assert not modules & {"scipy.signal", "scipy.optimize", "matplotlib", "tqdm", "malcodec.recognition"}


def test_standard_input_to_standard_output(samples_folder):
    for path in (samples_folder / "young-man.wav", samples_folder / "five-five.flac"):
        coded = run("encode", "-", "-", input=path.read_bytes()).stdout
        assert coded == malcodec.encode(*soundfile.read(path))
    heard = soundfile.read(io.BytesIO(run("decode", "-", "-", input=coded).stdout), dtype="int16")[0]
    assert np.array_equal(heard, to_pcm(malcodec.decode(coded)[0]))


def test_a_closed_pipe_ends_quietly(stream):
    with subprocess.Popen([*PROGRAM, "decode", "-", "-"], **PIPES) as process:
        process.stdout.close()
        assert (process.communicate(stream)[1], process.returncode) == (b"", 141)


def listen():
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a shell starts background jobs with SIGINT ignored


def wait_for_output(process, folder):
    """The first bytes come out before the input ends."""
    while not any(path.stat().st_size for path in folder.iterdir()):
        assert process.poll() is None
        time.sleep(0.02)


@pytest.mark.parametrize(("numbers", "status"), [([signal.SIGINT] * 2, 130), ([signal.SIGTERM], 143)])
def test_being_stopped_midway_leaves_nothing(tmp_path, speech, stream, numbers, status):
    command = [*PROGRAM, "encode", "--raw", "-", tmp_path / "a.mal"]
    with subprocess.Popen(command, preexec_fn=listen, **PIPES) as process:
        process.stdin.write(to_pcm(np.tile(speech, 2)).tobytes())
        process.stdin.flush()
        wait_for_output(process, tmp_path)
        for number in numbers:
            process.send_signal(number)
            assert process.stderr.readline().startswith(b"malcodec: ")
        assert (process.wait(), process.stderr.read()) == (status, b"")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("flags", "recorder_ends"), [([], True), (["--live"], False)])
def test_ctrl_c_ends_a_recording_and_keeps_all_of_it(tmp_path, speech, stream, flags, recorder_ends):
    said = to_pcm(np.tile(speech, 2))
    command = [*PROGRAM, "encode", "--raw", "-", tmp_path / "a", *flags]
    with subprocess.Popen(command, preexec_fn=listen, **PIPES) as process:
        process.stdin.write(said[:-2000].tobytes())
        process.stdin.flush()
        wait_for_output(process, tmp_path)
        process.stdin.write(said[-2000:].tobytes())
        process.stdin.flush()
        process.send_signal(signal.SIGINT)
        if recorder_ends:
            process.stdin.close()
        assert process.wait(120) == 0
        assert b"14.20 s" in process.stdout.read()
    talk = malcodec.LiveEncoder(8000)
    expected = b"".join(talk.push(said) + talk.flush()) if flags else malcodec.encode(said, 8000)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [expected]


def test_a_named_pipe_keeps_its_name_and_its_encoding(tmp_path, speech):
    soundfile.write(stored := io.BytesIO(), speech[:8000], 8000, "ULAW", format="RAW")
    for name, said in (("call.ulaw", b"call.mal: 1.00 s"), ("call.wav", b"malcodec: call.wav: ")):
        os.mkfifo(tmp_path / name)
        with subprocess.Popen([*PROGRAM, "encode", name, "-f"], cwd=tmp_path, **PIPES) as process:
            (tmp_path / name).write_bytes(stored.getvalue())
            assert b"".join(process.communicate(timeout=120)).startswith(said)


@pytest.mark.parametrize("name", ["a.wav", "a.ogg"])
def test_running_out_of_room_keeps_the_old_file(tmp_path, stream, name):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (10000, 10000))

    (tmp_path / name).write_bytes(b"old")
    done = run("decode", "-", name, "--force", input=stream, cwd=tmp_path, preexec_fn=limit)
    assert (done.returncode, done.stderr.decode()) == (1, f"malcodec: cannot write {name}: file too large\n")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_a_terminal_gets_a_bar_and_no_binary_data(tmp_path, speech, stream):
    pty, termios = pytest.importorskip("pty"), pytest.importorskip("termios")
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    command = [*PROGRAM, "encode", "--raw", "-"]
    with subprocess.Popen([*command, tmp_path / "a.mal"], stdin=subprocess.PIPE, stderr=terminal) as process:
        for _ in range(2):
            process.stdin.write(to_pcm(np.tile(speech, 2)).tobytes())
            process.stdin.flush()
            wait_for_output(process, tmp_path)
            time.sleep(0.6)
    assert subprocess.run(command, input=b"", stdout=terminal, stderr=terminal).returncode == 1
    os.close(terminal)
    shown = b""
    with suppress(OSError), os.fdopen(screen, "rb", buffering=0) as output:
        while more := output.read(4096):
            shown += more
    assert b"encoding" in shown
    assert b"standard output is a terminal" in shown
