"""Builds of the C library for each platform, and the tools that they need.

A test whose tool is missing is skipped, and says so. With MALCODEC_NEEDS_TOOLS set, as in CI, it fails.
"""

import importlib.util
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

import pytest

PORTABLE = Path(__file__).parents[2] / "portable"
BUILDS = PORTABLE / "build/tests"  # kept between runs, so that make has little to do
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
        ("node", "--no-warnings", str(Path(__file__).with_name("wasi.mjs"))),
    ),
}


@pytest.fixture(scope="session")
def needs():
    """`needs("cmake", "ziglang")` asks for programs or Python packages."""

    def check(*tools):
        if missing := [tool for tool in tools if not (shutil.which(tool) or importlib.util.find_spec(tool))]:
            (pytest.fail if os.environ.get("MALCODEC_NEEDS_TOOLS") else pytest.skip)(f"needs {', '.join(missing)}")

    return check


@pytest.fixture(scope="session")
def make(needs):
    """`make("malc")` builds a file of portable/build/, for this machine or a `platform`, and gives its path."""

    def build(target, platform="native"):
        needs("make", "fcntl", *(() if target.startswith("models/") else PLATFORMS[platform].tools))
        import fcntl

        is_model = target.startswith("models/")
        if target == "malc":
            build("models/speech-1.bin"), build("models/speech-2.bin")
        folder = BUILDS if is_model else BUILDS / platform
        folder.mkdir(parents=True, exist_ok=True)
        # Relative paths, since make cannot take spaces in them.
        inside = folder.relative_to(PORTABLE)
        variables = {
            "BUILD": inside,
            "MODEL_FOLDER": BUILDS.relative_to(PORTABLE) / "models",
            "PYTHON": f"'{sys.executable}'",
        }
        variables |= PLATFORMS[platform].variables
        with (folder / "lock").open("w") as lock:  # tests run in several processes
            fcntl.flock(lock, fcntl.LOCK_EX)
            command = ["make", "-s", *(f"{name}={value}" for name, value in variables.items()), inside / target]
            done = subprocess.run(command, cwd=PORTABLE, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return folder / target

    return build


@pytest.fixture(scope="session", params=PLATFORMS)
def program(request, make):
    """For each platform in turn, `program("tests/vectors")` builds that, and gives the words that run it."""
    return lambda target: [*PLATFORMS[request.param].runner, make(target, request.param)]
