"""The npm package, packed and then installed in another project."""

import base64
import json
import random
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import malcodec
from malcodec.export.flat_model import flat_model
from tests.inbox.cases import Case, as_file, cases, in_packets
from tests.inbox.test_cases import mangled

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
writeFileSync("speech.mal", codec.encode(speech, 16000, { effort: 0 }));
"""

# Adds each case's pieces to an inbox, and prints what that holds, and whether each message sounds as it does alone.
RECEIVING = """
import { readFileSync } from "node:fs";
import { load } from "malcodec";

const codec = await load({ models: ["node_modules/malcodec/speech-2.bin", ...process.argv.slice(1)] });
const [bytes, sounds] = [(text) => Buffer.from(text, "base64"), new Map()];
const sound = (decoded) => Buffer.from(decoded.samples.buffer);
const options = { vocoder: "classic", salvage: true };
const found = JSON.parse(readFileSync("cases.json")).map(({ pieces, coded }) => {
  const inbox = codec.inbox();
  const added = pieces.map(([isText, piece, sender]) => inbox.add(isText ? piece : bytes(piece), sender ?? undefined));
  const messages = inbox.messages.map((message, i) => {
    const key = `${coded[i]}`;
    if (coded[i] && !sounds.has(key)) sounds.set(key, sound(codec.decode(coded[i].map(bytes), options)));
    const isSame = !coded[i] || sound(message.decode(options)).equals(sounds.get(key));
    return [message.whole, message.sender, message.seconds, message.missing, isSame];
  });
  inbox.close();
  return { messages, isDamaged: added.some(({ fault }) => fault && fault !== "NOT_SPEECH") };
});
console.log(JSON.stringify(found));
"""

TYPED = """
import { load, MalcodecError, type Decoded } from "malcodec";

const codec = await load();
export const heard: Decoded = codec.decode(codec.encodePackets(new Float32Array(9), 48000, { link: "sms" }));
export const isNew = (error: unknown) => error instanceof MalcodecError && error.code === "TOO_NEW";
export const gaps: (number | null)[] = codec.inbox().messages.flatMap(({ missing }) => missing.flat());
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


def test_the_inbox_passes_the_cases_that_python_and_c_do_and_seeded_mixtures(project):
    messages, rng, chosen = [in_packets(0, 4, 5), in_packets(4, 3, 6), as_file(3)], random.Random(0), dict(cases())
    items = [(one, message) for message in messages[:2] for one in message.coded] + [(messages[2].coded, messages[2])]
    for number in range(10):
        order = rng.sample(items, len(items))
        chat = "\n".join(mangled(rng, data) for data, _ in order)
        chosen[f"mixture {number}"] = Case([(chat, None)], list({id(one): one for _, one in order}.values()))

    def spelt(piece):
        return piece if isinstance(piece, str) else base64.b64encode(piece).decode()

    for model in {id(case.model): case.model for case in chosen.values()}.values():
        batch = {name: case for name, case in chosen.items() if case.model is model}
        if model:
            (project / "own.bin").write_bytes(flat_model(model, decoder_only=True))
        listed = [
            {
                "pieces": [(isinstance(piece, str), spelt(piece), sender) for piece, sender in case.pieces],
                "coded": [
                    list(map(spelt, one.coded if type(one.coded) is list else [one.coded])) for one in case.messages
                ],
            }
            for case in batch.values()
        ]
        (project / "cases.json").write_text(json.dumps(listed))
        output = run(
            project, "node", "--input-type=module", "-e", RECEIVING, "speech-1.bin", *["own.bin"][: bool(model)]
        )
        wrong = {}
        for (name, case), found in zip(batch.items(), json.loads(output), strict=True):
            expected = [
                [
                    one.whole,
                    one.sender,
                    one.samples / one.sample_rate,
                    [pytest.approx(list(gap)) for gap in one.missing],
                    True,
                ]
                for one in case.messages
            ]
            if found != {"messages": expected, "isDamaged": case.damage}:
                wrong[name] = found
        assert not wrong, "\n".join(map(str, wrong.items()))


def test_a_typescript_project_gets_its_types(project, needs):
    needs(tsc := str(PORTABLE / "web/node_modules/.bin/tsc"))
    (project / "typed.ts").write_text(TYPED)
    run(project, tsc, "--noEmit", "--strict", "--module", "nodenext", "--target", "es2022", "typed.ts")


def test_the_readmes_example_runs_and_the_models_are_credited(project):
    package = project / "node_modules/malcodec"
    example = re.search(r"(?s)```js\n(.*?)```", (package / "README.md").read_text())[1]
    speech = (
        'const samples = new Float32Array(8000).map((_, i) => Math.sin(i / 20) / 4), play = () => console.log("heard");'
    )
    assert "heard" in run(project, "node", "--input-type=module", "-e", speech + example)
    assert "CC BY 4.0" in (package / "CREDIT.txt").read_text()


@pytest.mark.parametrize("form", ["esm", "cjs"])
def test_load_names_the_cure_when_a_bundler_loses_its_files(project, needs, form):
    needs(esbuild := str(PORTABLE / "web/node_modules/.bin/esbuild"))
    (project / "app.js").write_text('import("malcodec").then(({ load }) => load()).then(() => console.log("loaded"));')
    bundle = f"built/app.{form[0].replace('e', 'm')}js"
    command = [esbuild, "app.js", "--bundle", "--platform=node", f"--format={form}", f"--outfile={bundle}"]
    run(project, *command)
    failure = subprocess.run(["node", bundle], cwd=project, capture_output=True, text=True).stderr
    run(project, *command, re.search(r"malcodec cannot load .* pass (\S+)\. ", failure)[1])
    assert run(project, "node", bundle) == "loaded\n"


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
