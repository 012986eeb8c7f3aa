"""Build the WebAssembly into malcodec/web/, where it is committed.

Zig is pinned, so any machine gives the same bytes. It needs `pip install ".[portable]"`.
"""

import argparse
import subprocess
import sys
import tempfile
import tomllib
from importlib import metadata
from pathlib import Path

WEB = Path(__file__).resolve().parent
PORTABLE, ROOT = WEB.parent, WEB.parents[1]
BUILT = ROOT / "malcodec/web"

MODULES = {"malcodec.wasm": ["-msimd128"], "malcodec-plain.wasm": []}
C_FLAGS = [
    *("--target=wasm32-wasi", "-mcpu=mvp+bulk_memory+nontrapping_fptoint+sign_ext", "-std=c99", "-O3", "-g0"),
    *("-fno-math-errno", "-ffp-contract=off", "-fvisibility=hidden", "-Iinclude", "-Isrc"),
    *("-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Werror"),
]
# The folders that take the time are made fast, and the rest small.
FAST = ("src/kernels", "src/audio", "src/vocoder", "src/neural_vocoder")
LINK_FLAGS = ["-mexec-model=reactor", "-s", "-rdynamic", "-Wl,--export=malloc,--export=free,-z,stack-size=262144"]


def run(command: list[str | Path]) -> None:
    if status := subprocess.run(command, cwd=PORTABLE).returncode:
        sys.exit(status)


def check_tools() -> None:
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    pin = next(line for line in extras["portable"] if line.startswith("ziglang=="))
    if [f"ziglang=={found.version}" for found in metadata.distributions(name="ziglang")][:1] != [pin]:
        sys.exit(f"this needs {pin}: pip install '{pin}'")


def compile_module(flags: list[str]) -> bytes:
    sources = sorted(path.relative_to(PORTABLE).as_posix() for path in (PORTABLE / "src").rglob("*.c"))
    with tempfile.TemporaryDirectory() as folder:
        module = Path(folder, "malcodec.wasm")
        zig = [sys.executable, "-m", "ziglang", "cc", *C_FLAGS, *flags]
        for place, source in enumerate(sources):
            if source.rpartition("/")[0] not in FAST:
                sources[place] = f"{folder}/{place}.o"
                run([*zig, "-Os", "-c", source, "-o", sources[place]])
        run([*zig, *LINK_FLAGS, *sources, "web/glue.c", "-o", module])
        return module.read_bytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="write nothing, and fail if what is committed is stale")
    options = parser.parse_args()
    check_tools()
    built = {name: compile_module(flags) for name, flags in MODULES.items()}
    stale = [name for name, data in built.items() if not (BUILT / name).exists() or (BUILT / name).read_bytes() != data]
    if options.check and stale:
        sys.exit(f"stale in malcodec/web: {', '.join(stale)}. Run `make -C portable web`, and commit the result")
    for name in stale:
        (BUILT / name).write_bytes(built[name])
        print(f"malcodec/web/{name}: {len(built[name])} bytes")


if __name__ == "__main__":
    main()
