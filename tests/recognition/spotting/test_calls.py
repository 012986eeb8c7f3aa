import base64
import pickle
import tracemalloc
from dataclasses import asdict, replace
from datetime import datetime, timedelta
from functools import partial

import numpy as np
import pytest
import soundfile

import malcodec
from malcodec import InputError, StreamError
from malcodec.container.format import pack_chunk
from malcodec.container.reader import read_chunks
from tests.golden import version_1

ABSENT = ["evacuate", "hospital", "north bridge"]


def texts(hits):
    return [hit.text for hit in hits]


@pytest.mark.parametrize("form", ["stream", "text", "message", "lines", "file", "samples"])
def test_version_2_is_searched_without_being_decoded(learnt, request, tmp_path, form):
    inbox = malcodec.Inbox(learnt.model)  # which reads all of a lone packet, to be sure of it
    for packet in learnt.packets[::-1]:
        inbox.add(packet)
    request.getfixturevalue("no_frames")
    (tmp_path / "a.mal").write_bytes(learnt.stream)
    data = {
        "stream": learnt.stream,
        "text": base64.b64encode(learnt.stream).decode(),
        "message": inbox.messages[0],
        "lines": b"\n".join(map(base64.b64encode, learnt.packets)),
        "file": str(tmp_path / "a.mal"),
        "samples": learnt.samples,
    }[form]
    rate = 16000 if form == "samples" else None
    hits = malcodec.search(data, ["10 Meters", "go forward", *ABSENT], sample_rate=rate, model=learnt.model)
    assert texts(hits) == ["go forward", "10 Meters"]
    spoken = np.flatnonzero(learnt.codes) / 100
    assert hits[0].start == pytest.approx(spoken[0], abs=0.03)
    assert hits[1].end == pytest.approx(spoken[-1], abs=0.15)  # a drawn-out last sound is not all taken


@pytest.mark.parametrize("version", [1, 2])
def test_long_words_are_found_in_450_bit_files(samples_folder, version):
    rows = [line.split("\t") for line in (samples_folder / "manifest.tsv").read_text().splitlines()[1:]]
    words = sorted({word for *_, text in rows for word in text.split() if len(word) >= 7}) + ABSENT
    right = wrong = said = 0
    for name, _, text in rows:
        if version == 1:
            data, model = version_1.stream(f"{name.partition('.')[0]}-450"), version_1.whole_model()
        else:
            data, model = malcodec.encode(*soundfile.read(samples_folder / name), 450), None
        found = texts(malcodec.search(data, words, model=model))
        right, wrong = right + sum(one in text.split() for one in found), wrong + sum(one not in text for one in found)
        said += sum(word in words for word in text.split())
    assert right >= 0.6 * said > 3 and wrong <= 1


def test_a_word_is_found_across_a_chunks_end(samples_folder, tmp_path):
    order, rate = soundfile.read(samples_folder / "go-forward.flac")
    (alone,) = malcodec.search(order, ["forward"], sample_rate=rate)
    lead = round(10.24 - (alone.start + alone.end) / 2, 2)
    samples = np.concatenate([np.resize(order[: rate // 4], round(lead * rate)), order, order[::-1]])
    soundfile.write(tmp_path / "a.flac", samples, rate)
    for data in (tmp_path / "a.flac", malcodec.encode(samples, rate)):
        (hit,) = malcodec.search(data, ["forward"])
        assert (hit.start, hit.end) == pytest.approx((lead + alone.start, lead + alone.end), abs=0.08)


def test_a_higher_min_confidence_keeps_the_surer_hits(speech):
    words = ["consider", "dashwood", "power", "the", "there", *ABSENT]
    many, few = (malcodec.search(speech, words, sample_rate=8000, min_confidence=least) for least in (0.05, 0.6))
    assert few == [hit for hit in many if hit.confidence >= 0.6] and 0 < len(few) < len(many)
    assert [hit.start for hit in many] == sorted(hit.start for hit in many)


def test_memory_does_not_grow_with_the_length(learnt, wide_model):
    first, last = read_chunks(malcodec.encode(np.tile(learnt.samples, 5), 16000, 300, model=wide_model))

    def peak(chunks):
        data = b"".join(pack_chunk(replace(one, index=at)) for at, one in enumerate([*[first] * chunks, last]))
        tracemalloc.start()
        malcodec.search(data, ABSENT, model=learnt.model)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(1)
    assert peak(20) < peak(3) + 200_000


def test_nothing_is_found_in_nothing():
    for samples in (np.zeros(0), np.zeros(8000)):
        assert malcodec.search(samples, ["yes"], sample_rate=8000) == []
        assert malcodec.search(malcodec.encode(samples, 8000), ["yes"]) == []


def test_damaged_and_overlong_speech_is_refused(learnt):
    options = {"words": ["go"], "model": learnt.model}
    with pytest.raises(StreamError, match="it is empty"):
        malcodec.search("", **options)
    with pytest.raises(StreamError, match="checksum"):
        malcodec.search(learnt.stream[:-3], **options)
    with pytest.raises(StreamError, match="packet 1 cannot be used"):
        malcodec.search([learnt.packets[0], learnt.packets[1][:-3]], **options)
    for data, rate in [(learnt.stream, None), (learnt.packets, None), (learnt.samples, 16000)]:
        with pytest.raises(StreamError, match="the limit is 2 s"):
            malcodec.search(data, sample_rate=rate, max_seconds=2, **options)


@pytest.mark.parametrize(
    ("data", "options", "complaint"),
    [
        (np.zeros(800), {}, "give their sample_rate"),
        ((np.zeros(800), 8000), {}, "packet 0 must be bytes"),
        (None, {}, "data must be a stream.*NoneType"),
        (None, {"sample_rate": 8000}, "the samples are NoneType"),
        (b"abc", {"sample_rate": 8000}, "sample_rate is for samples"),
        (np.zeros(800), {"sample_rate": "8k"}, "the sample rate is str"),
        ("gone.mal", {}, "gone.mal: no such file"),
        (".", {}, "this is a folder"),
        (b"", {"words": "yes"}, "must be a list"),
        (b"", {"words": ["да"]}, "not in the lexicon: 'да'"),
        (b"", {"min_confidence": 50}, "min_confidence is 50"),
        (b"", {"max_seconds": 0}, "max_seconds must be"),
    ],
)
def test_bad_input_is_named(data, options, complaint):
    with pytest.raises(InputError, match=complaint):
        malcodec.search(data, **{"words": ["yes"]} | options)


def test_a_start_time_gives_hits_their_time_of_day(recording):
    began = datetime.fromisoformat("2026-12-31T23:59:59+02:00")
    coded = partial(malcodec.encode, *recording, wideband=False, effort=0, denoise=False)
    (plain,) = malcodec.search(coded(), ["disposed"])
    (hit,) = malcodec.search(coded(tags={"start_time": began.isoformat()}), ["disposed"])
    assert plain.time is None and hit == plain and asdict(hit) == asdict(plain)
    assert hit.time == began + timedelta(seconds=hit.start) and hit.time.year == 2027
    assert pickle.loads(pickle.dumps(hit)).time == replace(hit, text="x").time == hit.time
    assert replace(hit, began=datetime.max).time is None
