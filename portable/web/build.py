"""Build the WebAssembly and the page's template into malcodec/web/, where they are committed.

Zig and esbuild are pinned, so any machine gives the same bytes. It needs `pip install ".[portable]"` and Node.
"""

import argparse
import base64
import hashlib
import json
import re
import subprocess
import sys
import tempfile
import tomllib
from importlib import metadata
from pathlib import Path

WEB = Path(__file__).resolve().parent
PORTABLE, ROOT = WEB.parent, WEB.parents[1]
BUILT = ROOT / "malcodec/web"
ESBUILD = WEB / "node_modules/.bin/esbuild"

MODULES = {"malcodec.wasm": ["-msimd128"], "malcodec-plain.wasm": []}
C_FLAGS = [
    *("--target=wasm32-wasi", "-mcpu=mvp+bulk_memory+nontrapping_fptoint+sign_ext", "-std=c99", "-O3", "-g0"),
    *("-fno-math-errno", "-ffp-contract=off", "-fvisibility=hidden", "-Iinclude", "-Isrc"),
    *("-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Werror"),
]
# The framing takes no time beside the networks, so it is made small where the rest is made fast.
FRAMING = ("src", "src/container", "src/live", "src/packets")
LINK_FLAGS = ["-mexec-model=reactor", "-s", "-rdynamic", "-Wl,--export=malloc,--export=free,-z,stack-size=262144"]

# With this, the browser itself keeps the page from sending anything.
POLICY = (
    "default-src 'none'; script-src {script} 'wasm-unsafe-eval'; style-src {style}; worker-src blob:; "
    "media-src blob:; img-src data:; form-action 'none'; base-uri 'none'"
)


def run(command: list[str | Path], folder: Path) -> bytes:
    done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE)
    return sys.exit(done.returncode) if done.returncode else done.stdout


def check_tools() -> None:
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    pin = next(line for line in extras["portable"] if line.startswith("ziglang=="))
    if [f"ziglang=={found.version}" for found in metadata.distributions(name="ziglang")][:1] != [pin]:
        sys.exit(f"this needs {pin}: pip install '{pin}'")
    wanted = json.loads((WEB / "package.json").read_text())["devDependencies"]["esbuild"]
    if not ESBUILD.exists() or run([ESBUILD, "--version"], WEB).decode().strip() != wanted:
        run(["npm", "ci", "--ignore-scripts"], WEB)


def compile_module(flags: list[str]) -> bytes:
    sources = sorted(path.relative_to(PORTABLE).as_posix() for path in (PORTABLE / "src").rglob("*.c"))
    with tempfile.TemporaryDirectory() as folder:
        module = Path(folder, "malcodec.wasm")
        zig = [sys.executable, "-m", "ziglang", "cc", *C_FLAGS, *flags]
        for place, source in enumerate(sources):
            if source.rpartition("/")[0] in FRAMING:
                sources[place] = f"{folder}/{place}.o"
                run([*zig, "-Os", "-c", source, "-o", sources[place]], PORTABLE)
        run([*zig, *LINK_FLAGS, *sources, "web/glue.c", "-o", module], PORTABLE)
        return module.read_bytes()


def bundle(entry: str, *flags: str) -> str:
    common = ["--bundle", "--minify", "--target=es2020", "--line-limit=200", "--log-level=warning"]
    return run([ESBUILD, f"page/{entry}", *common, *flags], WEB).decode()


def policy_hash(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"


def page_template() -> bytes:
    style = bundle("page.css")
    script = bundle("main.js", f"--define:WORKER_SOURCE={json.dumps(bundle('worker.js'))}")
    policy = POLICY.format(script=policy_hash(script), style=policy_hash(style))
    parts = {"STYLE": style, "SCRIPT": script, "POLICY": policy}
    page = (WEB / "page/page.html").read_text("utf-8")
    return re.sub(r"@(STYLE|SCRIPT|POLICY)@", lambda found: parts[found[1]], page).encode()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="write nothing, and fail if what is committed is stale")
    parser.add_argument("--template", action="store_true", help="leave the WebAssembly as it is")
    options = parser.parse_args()
    check_tools()
    built = {"template.html": page_template()}
    if not options.template:
        built |= {name: compile_module(flags) for name, flags in MODULES.items()}
    stale = [name for name, data in built.items() if not (BUILT / name).exists() or (BUILT / name).read_bytes() != data]
    if options.check and stale:
        sys.exit(f"stale in malcodec/web: {', '.join(stale)}. Run `make -C portable web`, and commit the result")
    for name in stale:
        (BUILT / name).write_bytes(built[name])
        print(f"malcodec/web/{name}: {len(built[name])} bytes")


if __name__ == "__main__":
    main()
