"""Everything that users stored in format version 1 opens: files, packets, their own models and enrolled words."""

import base64

import numpy as np
import pytest

import malcodec
from malcodec.audio import read_audio
from malcodec.model import _digest, part_arrays
from malcodec.recognition.methods.names import METHOD_NAMES
from tests.golden import version_1

ORDER = "go forward ten meters"
WORDS = ["go", "stop", "forward", "backward", "ten", "twenty", "meters"]
REFUSAL = "is version 1, which can be decoded but not written"
DECODED = version_1.frozen("decoded")


@pytest.fixture(scope="module")
def own_file(tmp_path_factory):
    """Written here as `train` and `enroll` wrote it, so it does not depend on how models are saved today."""
    arrays = {"version": np.int32(1), "sample_rate": np.int32(8000)}
    for part, digest in version_1.frozen("digests").items():
        arrays[f"digest.{part}"] = np.frombuffer(bytes.fromhex(digest), np.uint8)
        arrays |= {f"{part}/{name}": array for name, array in part_arrays(version_1.own_model(), part).items()}
    rates = np.ones((2, 64))  # stands for its encoder, which nothing reads
    arrays |= {"encoder/rates": rates, "digest.encoder": np.frombuffer(_digest({"rates": rates}), np.uint8)}
    np.savez(path := tmp_path_factory.mktemp("own") / "mine.npz", **arrays)
    return path


@pytest.fixture(scope="module")
def own(own_file):
    return malcodec.load_model(own_file)


@pytest.fixture(scope="module")
def order(samples_folder):
    return read_audio(samples_folder / "go-forward.flac", 8000)


@pytest.mark.parametrize("name", DECODED)
def test_each_decodes_to_its_integers_and_its_length(own, name):
    stem, _, suffix = name.partition(".")
    coded, model = (
        version_1.stream(stem) if suffix == "mal" else version_1.packets(stem),
        own if stem == "own" else None,
    )
    decode = malcodec.decode if suffix == "mal" else malcodec.decode_packets
    samples, rate = decode(coded, model=model, vocoder="classic")
    assert rate == 8000 and malcodec.info(coded, model=model)["version"] == 1
    assert [len(samples), version_1.integers_digest(coded, model)] == DECODED[name]


def test_tags_and_text():
    assert malcodec.info(version_1.stream("tagged"))["tags"] == {"title": "Türme"}
    text = "\n".join(base64.b64encode(packet).decode() for packet in version_1.packets("go-forward"))
    assert malcodec.recognize(text, WORDS, connected=True).text == ORDER


@pytest.mark.parametrize(("form", "name"), [(version_1.stream, "go-forward-450"), (version_1.packets, "go-forward")])
def test_the_default_model_recognises_and_searches_them(form, name):
    coded = form(name)
    assert malcodec.recognize(coded, WORDS, connected=True).text == ORDER
    (hit,) = malcodec.search(coded, [ORDER, "evacuate"])
    assert (hit.start, hit.end) == pytest.approx((0.45, 2.15), abs=0.1)


@pytest.mark.parametrize("method", METHOD_NAMES)
def test_a_users_model_recognises_its_own_files(own, method):
    options = {"connected": True, "method": method, "model": own, "min_confidence": 0}
    assert malcodec.recognize(version_1.stream("own"), WORDS, **options).text == ORDER


def test_a_users_model_searches_its_own_packets_and_todays_files(own, order):
    for coded in version_1.packets("own"), malcodec.encode(order, 8000, effort=0):
        assert [hit.text for hit in malcodec.search(coded, [ORDER, "evacuate"], model=own)] == [ORDER]


def test_enrolled_words_are_still_heard_and_more_can_be_enrolled(own, order, tmp_path):
    forward, ten, meters = (np.pad(part, 800) for part in np.split(order, [5120, 9600, 12160, 17520])[1:4])
    malcodec.enroll("dix", [ten] * 3, 8000, model=own).save(tmp_path / "more.npz")
    words = [*version_1.ENROLLED, "stop"]
    assert [malcodec.recognize(clip, 8000, words, model=own).text for clip in (forward, meters)] == words[:2]
    more, words = malcodec.load_model(tmp_path / "more.npz"), [*version_1.ENROLLED, "dix"]
    assert [malcodec.recognize(clip, 8000, words, model=more).text for clip in (forward, meters, ten)] == words
    assert more.id == own.id


def test_the_commands_open_a_users_model(own_file, run_cli, tmp_path):
    coded = version_1.FOLDER / "own.mal"
    assert run_cli("decode", coded, tmp_path / "a.wav", "--model", own_file).status == 0
    assert "only decodes" in run_cli("export", tmp_path / "mine.bin", "--model", own_file).out
    assert malcodec.recognize(tmp_path / "a.wav", WORDS, connected=True).text == ORDER


@pytest.mark.parametrize("model", [None, "speech-1"])
def test_exact_codes_open_with_the_model_that_wrote_them(model):
    stream = version_1.FOLDER.parent / "codes-combined.mal"
    codes = np.load(stream.with_suffix(".npz"))["codes"]
    assert np.array_equal(malcodec.decode_codes(stream.read_bytes(), model=model), codes)


@pytest.mark.parametrize("seconds", [0, 1])
@pytest.mark.parametrize("encode", [malcodec.encode, malcodec.encode_packets])
def test_nothing_is_encoded_in_version_1_not_even_silence(own, encode, seconds):
    for model in "speech-1", own:
        with pytest.raises(malcodec.ModelError, match=REFUSAL):
            encode(np.zeros(8000 * seconds), 8000, model=model)


@pytest.mark.parametrize(
    "command",
    [
        "encode {samples}/five-five.flac {out}.mal",
        "encode {samples}/five-five.flac {out}.txt --link meshtastic",
        "encode {samples} {out}",
        "compare {samples}/five-five.flac -o {out}.html",
        "bench bits {samples}",
    ],
)
def test_the_commands_refuse_to_encode_in_version_1_and_write_nothing(run_cli, samples_folder, tmp_path, command):
    arguments = (word.format(samples=samples_folder, out=tmp_path / "out") for word in command.split())
    done = run_cli(*arguments, "--model", "speech-1")
    assert (done.status, done.err.count(REFUSAL), list(tmp_path.iterdir())) == (1, 1, [])
