import base64

import numpy as np
import pytest
import soundfile
from scipy.special import log_softmax

import malcodec
from malcodec import ModelError
from malcodec.inbox.sources import given_coded
from malcodec.model import part_arrays, with_parts
from malcodec.recognition.frontend.features import loudness, narrowband
from malcodec.recognition.frontend.phonetic_path import phonetic_codes
from malcodec.recognition.frontend.sources import coded_speech, file_speech, recorded_speech
from malcodec.recognition.frontend.speech import AnalysedSpeech, SentSpeech, joined, without_other_sounds
from malcodec.recognition.methods.base import Evidence
from malcodec.recognition.methods.hybrid import PathHybrid
from malcodec.recognition.methods.names import METHOD_NAMES
from malcodec.recognition.pronunciation.lexicon import as_lexicon
from malcodec.recognition.recognizer import recognize_file
from malcodec.recognition.state_tying import state_sequence
from malcodec.recognition.trellis.graph import Entry
from malcodec.recognition.trellis.viterbi import Segment
from malcodec.training.recognition.on_path import aligned_phones
from malcodec.training.recognition.utterances import Utterance
from malcodec.vocoder.analysis import audio_frames
from tests.golden import version_1

WORDS = ["go", "stop", "forward", "backward", "ten", "twenty", "meters"]
ORDER = "go forward ten meters"


def heard_in(path, model, **options):
    return recognize_file(path, WORDS, connected=True, model=model, **options)


@pytest.fixture
def files(learnt, tmp_path):
    (tmp_path / "order.mal").write_bytes(learnt.stream)
    (tmp_path / "order.txt").write_bytes(base64.encodebytes(learnt.stream))
    (tmp_path / "packets").mkdir()
    for index, packet in enumerate(reversed(learnt.packets)):
        (tmp_path / f"packets/{index}.pkt").write_bytes(packet)
    return tmp_path


@pytest.fixture(scope="module")
def own_hybrid(wide_model):
    """A version 2 codec and its acoustic network, beside a version 1 model's recognisers."""
    parts = {part: part_arrays(wide_model, part) for part in ("codec", "encoder", "acoustic", "path-head")}
    return with_parts(version_1.whole_model(), parts)


@pytest.mark.parametrize("method", METHOD_NAMES)
def test_every_method_hears_a_recording_and_a_stream(learnt, files, method):
    assert (
        malcodec.recognize(learnt.samples, 16000, WORDS, method=method, connected=True, model=learnt.model).text
        == ORDER
    )
    assert heard_in(files / "order.mal", learnt.model, method=method, min_confidence=0).text == ORDER


@pytest.mark.parametrize("name", ["order.mal", "order.txt", "packets"])
@pytest.mark.parametrize("method", ["hybrid", "mpc"])
def test_coded_speech_is_recognised_from_its_path_alone(learnt, files, no_frames, name, method):
    heard, spoken = heard_in(files / name, learnt.model, method=method), np.flatnonzero(learnt.codes) / 100
    assert heard.text == ORDER
    assert (heard.words[0].start, heard.words[-1].end) == pytest.approx((spoken[0], spoken[-1]), abs=0.03)


def test_both_routes_give_a_code_for_every_20_ms(learnt):
    sent = coded_speech(learnt.model, given_coded(learnt.stream, learnt.model), "")
    for speech in (sent, recorded_speech(learnt.model, learnt.samples, 16000)):
        path, part = speech.path, part_arrays(learnt.model, "acoustic")
        assert len(speech) == len(learnt.codes)
        assert np.mean(path.log_posteriors.argmax(axis=1) == learnt.codes[::2]) > 0.97
        direct = log_softmax(path.positions @ part["means"].astype(float) + part["bias"], axis=1)
        np.testing.assert_allclose(path.log_posteriors, direct, atol=1e-3)


def test_rows_are_interpolated_to_the_frames_centres(learnt):
    path = recorded_speech(learnt.model, learnt.samples, 16000).path[10:17]
    np.testing.assert_allclose(path.at_frames(np.array([1.0, 3, 5, 7])), [1, 1.5, 2.5, 3.5, 4.5, 5.5, 6.5])


def test_a_lost_packet_is_silence_in_its_place(learnt, files, no_frames):
    (files / f"packets/{len(learnt.packets) - 1}.pkt").unlink()
    with pytest.warns(UserWarning, match="no packet for 0.00 s"):
        path = file_speech(learnt.model, files / "packets").path
    best = path.log_posteriors.argmax(axis=1)
    assert path.silent[0] and not best[path.silent].any()
    assert np.mean((best == learnt.codes[::2])[~path.silent]) > 0.97


def test_a_long_stream_is_cut_at_pauses_in_its_path(learnt, no_frames):
    part = coded_speech(learnt.model, given_coded(learnt.stream, learnt.model), "")[: len(learnt.codes) // 2 * 2]
    pieces = list(joined(learnt.model, [part] * 16).pieces())
    assert len(pieces) > 2 and sum(len(piece) for _, piece in pieces) == 16 * len(part)
    assert not any(learnt.codes[frames.start % len(part)] for frames, _ in pieces)


@pytest.mark.parametrize("count", [0, 1, 500, 16000])
def test_digital_silence_gives_no_words(learnt, wide_model, tmp_path, count):
    (tmp_path / "a.mal").write_bytes(malcodec.encode(np.zeros(count), 16000, model=wide_model))
    assert heard_in(tmp_path / "a.mal", learnt.model).text == ""
    assert malcodec.recognize(np.zeros(count), 16000, WORDS, model=learnt.model).text == ""


def test_only_the_acoustic_network_is_given_the_high_band(learnt, own_hybrid):
    cases = [(learnt.model, 44100), (learnt.model, 8000), (own_hybrid, 44100)]
    rates = [recorded_speech(model, learnt.samples, rate).analysis.sample_rate for model, rate in cases]
    assert rates == [16000, 8000, 8000]


def test_wideband_frames_are_narrowed_as_the_resampler_would(learnt):
    wide, narrow = (audio_frames(learnt.samples, 16000, rate) for rate in (16000, 8000))
    assert np.abs((narrowband(wide).envelope - narrow.envelope).mean(axis=0)).max() < 0.6


def test_a_version_1_stream_is_read_with_its_own_model(learnt, tmp_path):
    (tmp_path / "old.mal").write_bytes(version_1.stream("go-forward-450"))
    packets = version_1.packets("go-forward")
    (tmp_path / "old.txt").write_bytes(b"\n".join(map(base64.encodebytes, packets)))
    for name in ("old.mal", "old.txt"):
        speech = file_speech(learnt.model, tmp_path / name)
        assert isinstance(speech, AnalysedSpeech) and speech.model is learnt.model
        own = file_speech(version_1.whole_model(), tmp_path / name)
        assert np.array_equal(speech.analysis.envelope, own.analysis.envelope)


def test_a_stream_of_an_unknown_model_is_refused(learnt, wide_model, files):
    codec = part_arrays(wide_model, "codec")
    other = with_parts(wide_model, {"codec": codec | {"postfilters": codec["postfilters"] / 2}})
    (files / "order.mal").write_bytes(malcodec.encode(learnt.samples, 16000, model=other))
    with pytest.raises(ModelError, match=f"order.mal: .*{other.id:04x}"):
        heard_in(files / "order.mal", version_1.whole_model())


def test_a_model_with_its_own_hybrid_ignores_the_acoustic_network(learnt, own_hybrid, files, samples_folder):
    recording = samples_folder / "go-forward.flac"
    assert heard_in(recording, own_hybrid) == heard_in(recording, version_1.whole_model())
    assert isinstance(file_speech(learnt.model, files / "order.mal"), SentSpeech)
    assert isinstance(file_speech(own_hybrid, files / "order.mal"), AnalysedSpeech)


@pytest.mark.parametrize("method", ["mpc", "dbn", "feature-hmm"])
def test_parts_made_for_another_network_are_refused(learnt, method):
    acoustic = part_arrays(learnt.model, "acoustic")
    other = with_parts(learnt.model, {"acoustic": acoustic | {"bias": acoustic["bias"] + 1}})
    with pytest.raises(ModelError, match=f"the {method} and acoustic parts .* not trained together"):
        malcodec.recognize(learnt.samples, 16000, WORDS, method=method, model=other)


def test_a_dbn_on_the_path_says_that_it_does_not_use_given_tracks(learnt):
    options = {"method": "dbn", "connected": True, "model": learnt.model}
    with pytest.warns(UserWarning, match="articulators are not used"):
        heard = malcodec.recognize(learnt.samples, 16000, WORDS, articulators=np.zeros((300, 8)), **options)
    assert heard == malcodec.recognize(learnt.samples, 16000, WORDS, **options)


def test_enrolment_needs_no_detector(learnt, tmp_path):
    model = malcodec.enroll("приказ", [learnt.samples] * 3, 16000, model=learnt.model)
    soundfile.write(tmp_path / "a.wav", learnt.samples, 16000)
    assert recognize_file(tmp_path / "a.wav", ["stop", "приказ"], model=model).text == "приказ"
    with pytest.raises(malcodec.InputError, match="recording 1 holds no speech"):
        malcodec.enroll("x", [np.zeros(8000)] * 3, 16000, model=learnt.model)


def test_a_beep_outside_the_speech_becomes_background(learnt):
    samples = learnt.samples.copy()
    samples[1600:4000] += 0.8 * np.sin(np.arange(2400) * 0.4)
    frames, speaking = audio_frames(samples, 16000, 8000), learnt.codes > 0
    cleaned = without_other_sounds(frames, recorded_speech(learnt.model, learnt.samples, 16000).path)
    assert loudness(cleaned)[10:25].max() < loudness(frames)[speaking].max() - 5 < loudness(frames)[10:25].min()
    assert np.array_equal(cleaned.envelope[speaking], frames.envelope[speaking])


def test_the_network_listens_again_without_a_beep(learnt, monkeypatch):
    clean, samples = recorded_speech(learnt.model, learnt.samples, 16000).path, learnt.samples.copy()
    samples[1600:4000] += 0.8 * np.sin(np.arange(2400) * 0.4)
    given = []
    monkeypatch.setattr(type(clean), "heard", lambda _, frames: given.append(frames) or clean)
    assert recorded_speech(learnt.model, samples, 16000).path is clean
    first, second = (loudness(frames)[10:25].max() for frames in given)
    assert second < first - 5


def test_an_alignment_is_recovered_from_its_codes():
    triphones = part_arrays(version_1.whole_model(), "hmm")["contexts"]
    phones, durations = np.array([0, 23, 23, 3, 0, 29]), np.array([[1, 1, 2], [1, 2, 3], [4, 1, 1]] * 2)
    durations[4] = 2, 3, 3
    found = aligned_phones(Utterance([], [], [], phones=phones, durations=durations).frame_units(triphones), triphones)
    assert (found[0].tolist(), found[1].tolist()) == (phones.tolist(), durations.tolist())


def test_a_lone_word_fits_less_when_the_network_is_unsure_or_one_phone_is_wrong(wide_model):
    method, priors = PathHybrid(wide_model), phonetic_codes(wide_model).log_priors
    yes, yet = (as_lexicon({"yet": "Y EH T"})[word][0] for word in ("yes", "yet"))

    def fit(heard, probability):
        posteriors = np.full((27, len(priors)), 1e-6)
        posteriors[np.arange(27), np.repeat(state_sequence(method.tying, heard), 3)] = probability
        return method.lone_fit(Evidence(np.log(posteriors) - 0.8 * priors), Segment(Entry(0, yes), 0, 27, 0.0))

    assert fit(yes, 0.9) > 0.95 and 0.5 < fit(yes, 0.1) < 0.8 and fit(yet, 0.9) < 0.1
