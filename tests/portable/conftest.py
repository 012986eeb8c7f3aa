"""Builds of the C library for each platform, and the tools that they need.

A test whose tool is missing is skipped, and says so. With MALCODEC_NEEDS_TOOLS set, as in CI, it fails.
"""

import importlib.util
import os
import runpy
import shutil
import subprocess
import sys
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import malcodec
from bench.portable.library import settings_list

PORTABLE = Path(__file__).parents[2] / "portable"
BUILDS = PORTABLE / "build/tests"  # kept between runs, so that make has little to do
STAGES = runpy.run_path(str(PORTABLE.parent / "tests/golden/stages.py"))
ZIG = f"{sys.executable} -m ziglang"


@dataclass(frozen=True)
class Platform:
    """How to build for it, and what runs its programs."""

    tools: tuple[str, ...]
    variables: dict[str, str] = field(default_factory=dict)
    runner: tuple[str, ...] = ()


def cross(triple, emulator, flags=""):
    variables = {"CC": f"{triple}-gcc", "AR": f"{triple}-ar", "CFLAGS": f"-O3 {flags}", "LDFLAGS": "-static"}
    return Platform((variables["CC"], emulator), variables, (emulator,))


PLATFORMS = {
    "native": Platform(("cc",)),
    "plain": Platform(("cc",), {"CPPFLAGS": "-DMALCODEC_PLAIN"}),
    "armv7": cross("arm-linux-gnueabihf", "qemu-arm", "-mfpu=neon"),
    "aarch64": cross("aarch64-linux-gnu", "qemu-aarch64"),
    "wasm": Platform(
        ("ziglang", "node"),
        {"CC": f"{ZIG} cc --target=wasm32-wasi", "AR": f"{ZIG} ar", "CFLAGS": "-O3 -g0 -msimd128"},
        # Node 20 can crash in its fast calls to WASI.
        ("node", "--no-warnings", "--no-turbo-fast-api-calls", str(Path(__file__).with_name("wasi.mjs"))),
    ),
}


def is_installed(tool):
    return shutil.which(tool) or (tool.isidentifier() and importlib.util.find_spec(tool))


@pytest.fixture(scope="session")
def needs():
    """`needs("cmake", "ziglang")` asks for programs or Python packages."""

    def check(*tools):
        if missing := [tool for tool in tools if not is_installed(tool)]:
            (pytest.fail if os.environ.get("MALCODEC_NEEDS_TOOLS") else pytest.skip)(f"needs {', '.join(missing)}")

    return check


@cache
def run_make(folder, target, platform):
    import fcntl

    folder.mkdir(parents=True, exist_ok=True)
    # Relative paths, since make cannot take spaces in them.
    inside, models = folder.relative_to(PORTABLE), BUILDS.relative_to(PORTABLE) / "models"
    variables = {"BUILD": inside, "MODEL_FOLDER": models, "PYTHON": f"'{sys.executable}'"}
    variables |= PLATFORMS[platform].variables
    with (folder / "lock").open("w") as lock:  # tests run in several processes
        fcntl.flock(lock, fcntl.LOCK_EX)
        command = ["make", "-s", *(f"{name}={value}" for name, value in variables.items()), inside / target]
        return subprocess.run(command, cwd=PORTABLE, capture_output=True, text=True)


@pytest.fixture(scope="session")
def make(needs):
    """`make("malc")` builds a file of portable/build/, for this machine or a `platform`, and gives its path."""

    def build(target, platform="native"):
        is_model = target.startswith("models/")
        needs("make", "fcntl", *(() if is_model else PLATFORMS[platform].tools))
        if target == "malc":
            build("models/speech-1.bin")
            build("models/speech-2.bin")
        folder = BUILDS if is_model else BUILDS / platform
        done = run_make(folder, target, platform)
        assert done.returncode == 0, done.stdout + done.stderr
        return folder / target

    return build


@pytest.fixture(scope="session", params=PLATFORMS)
def program(request, make):
    """For each platform in turn, `program("tests/vectors")` builds that, and gives the words that run it."""
    return lambda target: [*PLATFORMS[request.param].runner, make(target, request.param)]


@pytest.fixture
def run_stages(program, make, tmp_path):
    """Runs portable/tests/stages.c on arrays, a file of them or a list of coded pieces, and gives its arrays."""

    def run(action, source, version=2, **settings):
        if isinstance(source, list):
            source = {f"{number}/bytes": np.frombuffer(piece, np.uint8) for number, piece in enumerate(source)}
        if isinstance(source, dict):
            STAGES["write_arrays"](tmp_path / "in.bin", source)
            source = tmp_path / "in.bin"
        files = make(f"models/speech-{version}.bin"), action, source, tmp_path / "out.bin"
        command = [*program("tests/stages"), *files, *map(str, settings_list(settings))]
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        found = STAGES["read_arrays"](tmp_path / "out.bin")
        return {key: array.view(np.int8) if key.endswith("coefficients") else array for key, array in found.items()}

    return run


@pytest.fixture(scope="session")
def likeness():
    """The correlation of two sounds' levels, 320 samples at a time. Speech that has been coded keeps over 0.9."""

    def measure(heard, original):
        count = len(original) // 320 * 320
        return np.corrcoef([np.std(sound[:count].reshape(-1, 320), axis=1) for sound in (heard, original)])[0, 1]

    return measure


@pytest.fixture(scope="session")
def packets(recording):
    """The recording as four or more wideband packets, from the Python encoder."""
    coded = malcodec.encode_packets(*recording, 450, packet_bytes=51, wideband=True)
    assert len(coded) >= 4
    return coded


@pytest.fixture
def malc(make, tmp_path, monkeypatch):
    """Runs it in an empty folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(*words, input=b"", status=0):
        done = subprocess.run([run.path, *map(str, words)], input=input, capture_output=True)
        done.stderr = done.stderr.decode()
        assert done.returncode == status, done.stderr
        assert not list(tmp_path.rglob(".*.part"))
        return done

    run.path = make("malc")
    return run


@pytest.fixture
def wav(samples_folder):
    return samples_folder / "young-man.wav"
