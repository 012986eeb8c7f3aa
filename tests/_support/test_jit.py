"""The kernel cache, in new processes, on a copy of the few modules that it needs."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import malcodec
from malcodec._support.cache import cache_folder

INNER = "from malcodec._support.jit import kernel\n@kernel\ndef inner(): return {}\n"
OUTER = (
    "from malcodec._support.jit import kernel\nfrom malcodec.inner import inner\n@kernel\ndef outer(): return inner()\n"
)
SCRIPT = """
from malcodec import outer
from malcodec._support import progress
progress.announce_compiling(True)
print(outer.outer())
"""


@pytest.fixture
def install(tmp_path):
    """An install and a home that not even root can write in: a file stands where each folder would be made."""
    (package := tmp_path / "malcodec").mkdir()
    shutil.copy(malcodec.__file__, package)
    shutil.copytree(Path(malcodec.__file__).with_name("_support"), package / "_support")
    (package / "inner.py").write_text(INNER.format(1))
    (package / "outer.py").write_text(OUTER)
    (package / "__pycache__").touch()
    (tmp_path / "home").touch()
    (tmp_path / "tmp").mkdir()
    return tmp_path


def run(install):
    """The kernel's result, and how often the process said that it was compiling."""
    environment = {"HOME": str(install / "home"), "TMPDIR": str(install / "tmp"), "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=install, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return int(done.stdout), done.stderr.count("compiling")


def test_a_read_only_install_compiles_once_and_again_after_an_upgrade_or_damage(install):
    assert run(install) == (1, 1)
    assert run(install) == (1, 0)
    (install / "malcodec/inner.py").write_text(INNER.format(22))
    next((install / "tmp").rglob("inner*.nbi")).write_bytes(b"")
    assert run(install) == (22, 1)


def test_code_that_is_damaged_or_another_kernels_is_compiled_again(install):
    assert run(install) == (1, 1)
    inner, outer = sorted((install / "tmp").rglob("*.nbc"))
    data = outer.read_bytes()
    start = data.index(b"\x7fELF") + 64 if b"\x7fELF" in data else len(data) // 4  # the first instructions
    outer.write_bytes(data[:start] + bytes(512) + data[start + 512 :])
    assert run(install) == (1, 1)
    assert run(install) == (1, 0)
    shutil.copy(inner, outer)
    assert run(install) == (1, 1)


def test_a_temporary_folder_that_others_can_write_is_not_used(install):
    (shared := install / f"tmp/malcodec-{os.getuid()}").mkdir()
    shared.chmod(0o777)
    assert run(install) == (1, 1)
    assert not list(shared.iterdir())


def test_the_cache_can_be_chosen(tmp_path, monkeypatch):
    monkeypatch.setenv("MALCODEC_CACHE", str(tmp_path))
    assert cache_folder("frames") == tmp_path / "frames"
