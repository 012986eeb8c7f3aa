"""Build the page's template into malcodec/web/, where it is committed. It needs Node.

esbuild is pinned, so any machine gives the same bytes.
"""

import argparse
import base64
import hashlib
import json
import re
import subprocess
import sys
from pathlib import Path

WEB = Path(__file__).resolve().parent
TEMPLATE = WEB.parents[1] / "malcodec/web/template.html"
ESBUILD = WEB / "node_modules/.bin/esbuild"

# With this, the browser itself keeps the page from sending anything.
POLICY = (
    "default-src 'none'; script-src {script} 'wasm-unsafe-eval'; style-src {style}; worker-src blob:; "
    "media-src blob:; img-src data:; form-action 'none'; base-uri 'none'"
)

# Chrome's own "save page" drops the scripts, and the mark that says UTF-16. Read a byte at a time, a comment of the
# page then spells this, which hides the garbled rest.
MISREAD = (
    b"<meta name=viewport content='width=device-width'><style>body{font-size:0}p{font:1rem/1.4 sans-serif}</style>"
    b"<p>This copy of the malcodec page cannot run, because the browser saved it without its codec. "
    b"Open the original, and press its own &ldquo;Save this page&rdquo; button.</p><!--"
)


def run(*command: str | Path) -> str:
    done = subprocess.run(command, cwd=WEB, stdout=subprocess.PIPE)
    return sys.exit(done.returncode) if done.returncode else done.stdout.decode()


def install_bundler() -> None:
    wanted = json.loads((WEB / "package.json").read_text())["devDependencies"]["esbuild"]
    if not ESBUILD.exists() or run(ESBUILD, "--version").strip() != wanted:
        run("npm", "ci", "--ignore-scripts")


def bundle(entry: str, *flags: str) -> str:
    common = ["--bundle", "--minify", "--target=es2020", "--line-limit=200", "--log-level=warning"]
    return run(ESBUILD, f"page/{entry}", *common, *flags)


def policy_hash(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"


def template() -> bytes:
    style = bundle("page.css")
    script = bundle("main.js", f"--define:WORKER_SOURCE={json.dumps(bundle('worker.js'))}")
    parts = {
        "STYLE": style,
        "SCRIPT": script,
        "POLICY": POLICY.format(script=policy_hash(script), style=policy_hash(style)),
        "MISREAD": (b" " * (len(MISREAD) % 2) + MISREAD).decode("utf-16-le"),
    }
    page = (WEB / "page/page.html").read_text("utf-8")
    return re.sub(f"@({'|'.join(parts)})@", lambda found: parts[found[1]], page).encode()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="write nothing, and fail if what is committed is stale")
    options = parser.parse_args()
    install_bundler()
    if (built := template()) == TEMPLATE.read_bytes():
        return
    if options.check:
        sys.exit("malcodec/web/template.html is stale. Run `make -C portable web`, and commit the result")
    print(f"malcodec/web/template.html: {TEMPLATE.write_bytes(built)} bytes")


if __name__ == "__main__":
    main()
