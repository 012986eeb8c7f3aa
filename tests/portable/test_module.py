"""The npm package, packed and then installed in another project."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import malcodec

HERE = Path(__file__).parent
PORTABLE, GOLDEN = HERE.parents[1] / "portable", HERE.parent / "golden"

# Decodes each golden vector, and encodes the recording, with one of the two builds.
CROSSING = """
import { readFileSync, writeFileSync } from "node:fs";
import { load } from "malcodec";

const [wasm, ...names] = process.argv.slice(1);
const models = ["node_modules/malcodec/speech-2.bin", "speech-1.bin"];
const codec = await load({ wasm: `node_modules/malcodec/${wasm}`, models });
for (const name of names) {
  const data = readFileSync(`golden/${name}`);
  const coded = name.endsWith(".hex") ? `${data}`.trim().split("\\n").map((line) => Buffer.from(line, "hex")) : data;
  const talk = /live|protected/.test(name) && codec.liveDecoder();
  const blocks = talk ? [...coded.map((packet) => talk.push(packet)), talk.flush()] : [codec.decode(coded).samples];
  writeFileSync(`${name}.raw`, Buffer.concat(blocks.map((block) => Buffer.from(block.buffer))));
}
const speech = new Int16Array(new Uint8Array(readFileSync("speech.raw")).buffer);
writeFileSync("speech.mal", codec.encode(speech, 16000, { wideband: true }));
"""

TYPED = """
import { load, MalcodecError, type Decoded } from "malcodec";

const codec = await load();
export const heard: Decoded = codec.decode(codec.encodePackets(new Float32Array(9), 48000, { link: "sms" }));
export const isNew = (error: unknown) => error instanceof MalcodecError && error.code === "TOO_NEW";
// @ts-expect-error
codec.encode(new Float32Array(9), 48000, { packetBytes: 100 });
"""


def run(folder, *words):
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def project(needs, make, recording, packets, tmp_path_factory):
    needs("node", "npm", "make")
    clone, folder = tmp_path_factory.mktemp("clone"), tmp_path_factory.mktemp("project")
    shutil.copytree(PORTABLE / "web", clone / "portable/web", ignore=shutil.ignore_patterns("node_modules"))
    shutil.copy(PORTABLE / "Makefile", clone / "portable")
    (clone / "malcodec").symlink_to(PORTABLE.parent / "malcodec")
    run(clone / "portable/web", "env", f"PYTHON='{sys.executable}'", "npm", "pack", "--pack-destination", folder)
    (folder / "package.json").write_text('{"type": "module"}')
    run(folder, "npm", "install", "--offline", "--no-audit", f"./malcodec-{malcodec.__version__}.tgz")
    shutil.copytree(GOLDEN, folder / "golden")
    shutil.copy(make("models/speech-1.bin"), folder)
    recording[0].tofile(folder / "speech.raw")
    (folder / "packets.hex").write_text("\n".join(packet.hex() for packet in packets))
    return folder


def test_the_modules_own_tests(project):
    shutil.copy(HERE / "module.test.mjs", project)
    assert re.search(r"pass [1-9]", run(project, "node", "--test", "module.test.mjs"))


def python_audio(path):
    if path.suffix == ".mal":
        return malcodec.decode(path.read_bytes())[0]
    packets = [bytes.fromhex(line) for line in path.read_text().split()]
    if not re.search("live|protected", path.name):
        return malcodec.decode_packets(packets)[0]
    decoder = malcodec.LiveDecoder()
    return np.concatenate([*map(decoder.push, packets), decoder.flush()])


@pytest.mark.parametrize("wasm", ["malcodec.wasm", "malcodec-plain.wasm"])
def test_each_build_plays_the_golden_vectors_as_python_does_and_python_decodes_it(project, recording, likeness, wasm):
    names = [path.name for path in GOLDEN.iterdir() if path.suffix in (".mal", ".hex") and "codes" not in path.name]
    assert len(names) >= 13
    run(project, "node", "--input-type=module", "-e", CROSSING, wasm, *names)
    for name in names:
        found, expected = np.fromfile(project / f"{name}.raw", np.int16) / 32768, python_audio(GOLDEN / name)
        assert len(found) == len(expected), name
        assert np.std(found - expected) < np.std(expected) / 100, name
    heard = malcodec.decode((project / "speech.mal").read_bytes())[0]
    assert likeness(heard, recording[0]) > 0.9


def test_a_typescript_project_gets_its_types(project, needs):
    needs(tsc := str(PORTABLE / "web/node_modules/.bin/tsc"))
    (project / "typed.ts").write_text(TYPED)
    run(project, tsc, "--noEmit", "--strict", "--module", "nodenext", "--target", "es2022", "typed.ts")


def test_the_modules_numbers_are_the_headers():
    header, script = (PORTABLE / "include/malcodec.h").read_text(), (PORTABLE / "web/library.js").read_text()
    numbers = {name: int(value) for name, value in re.findall(r"MALCODEC_(\w+) = (-?\d+)", header)}
    keys = {
        re.sub("(?=[A-Z])", "_", name).upper(): int(value)
        for name, value in re.findall(r"(?m)^  (\w+): (\d+),", script)
    }
    errors = {name: -1 - place for place, name in enumerate(re.findall(r'(?m)^  "(\w+)",', script))}
    assert len(keys) >= 20 and keys.items() <= numbers.items()
    assert errors == {name: value for name, value in numbers.items() if value < 0}
    assert json.loads((PORTABLE / "web/package.json").read_text())["version"] == malcodec.__version__
