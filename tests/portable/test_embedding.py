"""The ways in which a program takes the library in: the two examples, CMake and pkg-config."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

import malcodec

PORTABLE = Path(__file__).parents[2] / "portable"
SHARED = "libmalcodec.dylib" if sys.platform == "darwin" else "libmalcodec.so"


def run(*words, **settings):
    done = subprocess.run(words, capture_output=True, **settings)
    assert done.returncode == 0, (done.stdout + done.stderr).decode(errors="replace")
    return done.stdout


@pytest.fixture
def check_example(make, recording, likeness):
    def check(program):
        heard = run(program, make("models/speech-2.bin"), input=recording[0].tobytes())
        assert likeness(np.frombuffer(heard, np.int16), recording[0]) > 0.9

    return check


def test_the_c_example(make, check_example):
    check_example(make("examples/round_trip"))


def test_the_python_example_needs_no_package(make, samples_folder, recording, likeness, tmp_path):
    paths = make(SHARED), make("models/speech-2.bin"), samples_folder / "young-man.wav", tmp_path / "heard.wav"
    run(sys.executable, "-I", "-S", PORTABLE / "examples/round_trip.py", *paths)
    assert likeness(soundfile.read(paths[-1])[0], recording[0]) > 0.9


def cmake_app(folder, line, *flags):
    """Build the C example as an app whose CMakeLists.txt gets the library by `line`."""
    folder.mkdir()
    (folder / "CMakeLists.txt").write_text(
        f"cmake_minimum_required(VERSION 3.21)\nproject(app C)\n{line}\n"
        f'add_executable(app "{PORTABLE}/examples/round_trip.c")\ntarget_link_libraries(app malcodec::malcodec)\n'
    )
    run("cmake", "-S", folder, "-B", folder / "build", *flags)
    run("cmake", "--build", folder / "build")
    return folder / "build/app"


def test_an_app_adds_the_cmake_project_and_may_have_fast_math(needs, check_example, tmp_path):
    needs("cmake", "cc", "make")
    flags = "-DBUILD_SHARED_LIBS=ON", "-DCMAKE_C_FLAGS=-ffast-math", "-DCMAKE_BUILD_TYPE=Debug"
    flags += ("-DCMAKE_EXPORT_COMPILE_COMMANDS=ON",)
    check_example(cmake_app(tmp_path / "app", f'add_subdirectory("{PORTABLE}" malcodec)', *flags))
    commands = json.loads((tmp_path / "app/build/compile_commands.json").read_text())
    assert {"-O2" in each["command"] for each in commands if "/src/kernels/" in each["file"]} == {True}
    if sys.platform == "linux":
        needs("readelf")
        assert b" 0x4000\n" in run("readelf", "-lW", tmp_path / "app/build/malcodec" / SHARED)


@pytest.mark.parametrize("flag", ["-ffast-math", "-ffinite-math-only"])
def test_another_build_with_fast_math_is_refused(needs, flag):
    needs("cc")
    command = ["cc", "-fsyntax-only", flag, "-Iinclude", "-Isrc", "src/decoder.c"]
    assert "without -ffast-math" in subprocess.run(command, cwd=PORTABLE, capture_output=True, text=True).stderr


def test_an_installed_library_is_found_by_cmake_and_pkg_config(needs, check_example, tmp_path):
    needs("cmake", "cc", "make", "pkg-config")
    prefix = tmp_path / "prefix"
    run("cmake", "-S", PORTABLE, "-B", tmp_path / "build", "-DCMAKE_BUILD_TYPE=Debug")  # which compiles sooner
    run("cmake", "--build", tmp_path / "build")
    run("cmake", "--install", tmp_path / "build", "--prefix", prefix)
    check_example(cmake_app(tmp_path / "app", "find_package(malcodec 2 REQUIRED)", f"-DCMAKE_PREFIX_PATH={prefix}"))

    found = os.environ | {"PKG_CONFIG_PATH": str(next(prefix.rglob("malcodec.pc")).parent)}
    assert run("pkg-config", "--modversion", "malcodec", env=found).decode().strip() == malcodec.__version__
    flags = run("pkg-config", "--cflags", "--libs", "malcodec", env=found).split()
    run("cc", PORTABLE / "examples/round_trip.c", *flags, "-o", tmp_path / "example")
    check_example(tmp_path / "example")
