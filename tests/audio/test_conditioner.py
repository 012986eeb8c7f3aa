import numpy as np
import pytest
import soxr

from malcodec import InputError
from malcodec.audio import Conditioner, prepare


def audible_snr(reference, other):
    """In dB, above 60 Hz at 8 kHz."""
    audible = np.fft.rfftfreq(len(reference), 1 / 8000) > 60
    taper = np.hanning(len(reference))
    signal, error = (np.abs(np.fft.rfft(x * taper))[audible] ** 2 for x in (reference, other - reference))
    return 10 * np.log10(signal.sum() / max(error.sum(), 1e-30))


@pytest.mark.parametrize(("rate", "channels"), [(8000, 1), (11025, 1), (44100, 2), (16000, 6)])
def test_the_cutting_changes_no_bit(speech, rate, channels):
    rng = np.random.default_rng(rate)
    samples = speech[:, None] * rng.normal(size=channels) + rng.normal(0.05, 0.01, (len(speech), channels))
    conditioner = Conditioner(rate, 8000)
    cuts = np.sort([0, 0, 1, 2, *rng.integers(0, len(speech), 60)])
    pieces = [*map(conditioner.push, np.split(samples, cuts)), conditioner.flush()]
    assert np.array_equal(np.concatenate(pieces), prepare(samples, rate, 8000))


def test_the_caller_may_reuse_its_buffer(speech):
    conditioner, buffer, pieces = Conditioner(8000, 8000), np.empty(100, np.float32), []
    for block in speech.reshape(-1, 100):
        buffer[:] = block
        pieces.append(conditioner.push(buffer))
    assert np.array_equal(np.concatenate([*pieces, conditioner.flush()]), prepare(speech, 8000, 8000))


@pytest.mark.parametrize("rate", [8000, 11025, 22050, 44100, 48000, 192000])
@pytest.mark.parametrize("count", [0, 1, 40, 799, 801, 12345])
def test_the_duration_is_kept(rate, count):
    output = prepare(np.full(count, 0.1), rate, 8000)
    assert output.dtype == np.float32
    assert abs(len(output) - count * 8000 / rate) <= 0.5


def test_speech_is_untouched_and_dc_is_gone(speech):
    plain, offset = prepare(speech, 8000, 8000), prepare(speech + 0.3, 8000, 8000)
    assert audible_snr(speech, plain) > 60
    assert np.abs(offset - plain).max() < 1e-6
    assert not prepare(np.zeros(4000), 8000, 8000).any()


def test_resampling_keeps_the_timing(speech):
    assert audible_snr(speech, prepare(soxr.resample(speech, 8000, 44100), 44100, 8000)) > 30


@pytest.mark.parametrize("gains", [(1, 1), (1, 0), (0, 1), (1, -1), (0, 0, 1, 0, 0, 0), (1, -1, 1, -1), (1,) * 40])
def test_any_layout_of_one_voice_gives_that_voice(speech, gains):
    late = np.concatenate([np.zeros(1234, np.float32), speech])
    assert np.abs(prepare(late[:, None] * gains, 8000, 8000) - prepare(late, 8000, 8000)).max() < 1e-5


def test_both_parties_of_a_call_are_kept(speech):
    parties = np.column_stack([speech, 0.3 * speech[::-1]])
    gains = np.linalg.lstsq(parties, prepare(parties, 8000, 8000))[0]
    assert np.abs(gains) == pytest.approx(1, abs=0.15)


def test_integer_types_mean_what_floats_do(recording):
    samples, rate = recording
    expected = prepare(samples / 32768, rate, 8000)
    for same in (samples, samples.astype(">i2"), samples.astype(np.int32) << 16, list(samples / 32768)):
        assert np.array_equal(prepare(same, float(rate), 8000), expected)
    assert np.abs(prepare((samples // 256 + 128).astype(np.uint8), rate, 8000) - expected).max() < 0.01


@pytest.mark.parametrize(
    ("samples", "rate", "message"),
    [
        (np.r_[np.zeros(70000), np.nan], 8000, "sample 70000 is NaN"),
        (np.array([0, np.inf]), 8000, "sample 1 is inf"),
        (np.array([0, 12000.0]), 8000, "divide 16-bit values by 32768"),
        (np.zeros((2, 8000)), 8000, r"\(2, 8000\), which looks transposed"),
        (np.zeros((4, 4, 4)), 8000, "shape"),
        (np.zeros(4, np.int64), 8000, "int64"),
        (np.zeros(4, complex), 8000, "complex"),
        ("note.wav", 8000, "are str"),
        ([[0.0], [0.0, 0.0]], 8000, "unequal"),
        (np.zeros(4), 16, "rate is 16;"),
        (np.zeros(4), 8000.5, "8000.5"),
        (8000, np.zeros(4), "rate is ndarray"),
    ],
)
def test_unusable_input_is_named(samples, rate, message):
    with pytest.raises(InputError, match=message):
        prepare(samples, rate, 8000)


def test_blocks_must_agree_and_end():
    conditioner = Conditioner(8000, 8000)
    conditioner.push(np.zeros((10, 2)))
    with pytest.raises(InputError, match="1 channels; expected 2"):
        conditioner.push(np.zeros(10))
    conditioner.flush()
    with pytest.raises(InputError, match="ended"):
        conditioner.push(np.zeros((10, 2)))


@pytest.mark.parametrize(("rate", "lag", "gain"), [(8000, 8, 1), (8000, -16, -0.7), (44100, 90, 1), (48000, -400, 1)])
def test_spaced_microphones_do_not_cancel_however_the_input_is_cut(speech, rate, lag, gain):
    voice = soxr.resample(speech, 8000, rate)
    left, right = (np.pad(voice, (max(delay, 0), 0))[: len(voice)] for delay in (-lag, lag))
    both = np.column_stack([left, gain * right])
    mixed, later = prepare(both, rate, 8000), prepare(left if lag < 0 else right, rate, 8000)
    assert abs(np.corrcoef(mixed[4000:], later[4000:])[0, 1]) > 0.995
    assert mixed.std() == pytest.approx(later.std(), rel=0.15)
    conditioner, cuts = Conditioner(rate, 8000), np.sort(np.random.default_rng(0).integers(0, len(both), 40))
    assert np.array_equal(np.concatenate([*map(conditioner.push, np.split(both, cuts)), conditioner.flush()]), mixed)


def test_two_talkers_who_reach_each_others_microphones_are_each_brought_into_step(speech):
    near, far = speech, 0.8 * np.pad(speech, (16, 0))[:-16]
    mixed = prepare(np.column_stack([np.r_[near, far], np.r_[far, near]]), 8000, 8000).reshape(2, -1)
    assert min(np.corrcoef(half[12000:], far[12000:])[0, 1] for half in mixed) > 0.98


def test_an_echo_on_a_call_does_not_drop_the_party_on_that_side(speech):
    quiet = 0.3 * speech[::-1]
    mixed = prepare(np.column_stack([speech, quiet + 0.2 * np.roll(speech, 40)]), 8000, 8000)
    assert np.linalg.lstsq(np.column_stack([quiet, speech, np.roll(speech, 40)]), mixed)[0][0] > 0.7
