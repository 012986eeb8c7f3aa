"""The denoiser keeps every kind of speech, takes out backgrounds, and makes no speech of them."""

import numpy as np
import pytest
import soxr
from scipy import signal

from malcodec.audio import prepare, read_audio
from malcodec.container.budget import frame_levels
from malcodec.denoiser.analysis import Denoiser
from malcodec.live.analysis import LiveAnalyser
from malcodec.vocoder.analysis import CONTEXT_FRAMES, analyse
from malcodec.vocoder.frames import SILENCE, Frames, band_centres, band_widths

RATE = 16000
TIMES = np.arange(4 * RATE) / RATE


def gaussian(length):
    return np.random.default_rng(0).standard_normal(length)


def whispered(speech):
    """Noise through the speech's formants, without the lows that a voice's source gives."""
    *_, spectra = signal.stft(speech, nperseg=256)
    formants = np.sqrt(signal.convolve2d(np.abs(spectra) ** 2, np.hanning(7)[:, None], "same"))
    sound = signal.istft(formants * signal.stft(gaussian(len(speech)), nperseg=256)[2])[1]
    return signal.lfilter(*signal.butter(2, 500, "high", fs=RATE), sound)


def distant(speech):
    """The room gives four times the power that comes straight."""
    echo = gaussian(RATE // 2) * 1000 ** (-TIMES[: RATE // 2] / 0.6)
    return signal.fftconvolve(speech, np.append(1, 2 * echo / np.linalg.norm(echo)))[: len(speech)]


def shouted(speech):
    """Higher, brighter and overloaded."""
    bright = signal.lfilter([1, -0.8], 1, soxr.resample(speech, 1.25, 1))
    return np.tanh(bright / (1.5 * bright.std()))


VOICES = {
    "plain": lambda speech: speech,
    "distant": distant,
    "whispered": whispered,
    "shouted": shouted,
    "a child's": lambda speech: soxr.resample(soxr.resample(speech, 1.2, 1), 1.25, 1),
}
BACKGROUNDS = {
    "hiss": gaussian(len(TIMES)),
    "wind": signal.lfilter([1], [1, -0.98], gaussian(len(TIMES))) * (1.3 + np.sin(5 * TIMES)),
    "hum": (50 * TIMES % 1 - 0.5) + 0.02 * gaussian(len(TIMES)),
    "a rotor": signal.lfilter([1], [1, -0.9], gaussian(len(TIMES))) * np.exp(np.cos(2 * np.pi * 17 * TIMES)),
}


def as_file(samples):
    return Denoiser().analyse_piece(prepare(samples, RATE, RATE), RATE)


def as_call(samples):
    analyser = LiveAnalyser(RATE, 8000, 16, denoise=True)
    return Frames.join([*analyser.push(samples), *analyser.flush()])[: -(-len(samples) // 160)]


def levels(frames):
    return frame_levels(frames, frames.sample_rate)


def at_level(samples, dbfs):
    return samples * 10 ** (dbfs / 20) / samples.std()


def syllable_losses(clean, heard, start=0):
    """The dB lost in each 100 ms from frame `start` on that is within 12 dB of the loudest.

    What is under 200 Hz does not count: there the reader's breath hits the microphone, which is wind.
    """
    wanted = analyse(prepare(clean, RATE, heard.sample_rate), heard.sample_rate)
    count, counted = (len(wanted) - start) // 10 * 10, band_centres(heard.sample_rate) > 200
    powers = (
        np.exp(one.envelope[start:][:count]) @ (counted * band_widths(heard.sample_rate)) for one in (wanted, heard)
    )
    before, after = (power.reshape(-1, 10).mean(axis=1) for power in powers)
    return 10 * np.log10(before / after)[before > before.max() / 16]


@pytest.fixture(scope="module")
def talk(samples_folder):
    return read_audio(samples_folder / "selfish.flac", RATE)[: 3 * RATE]


@pytest.fixture(params=[as_file, as_call])
def denoised(request):
    return request.param


@pytest.mark.parametrize("voice", VOICES)
@pytest.mark.parametrize(("noise_dbfs", "most_lost"), [(-120, 4), (-42, 5)], ids=["clean", "in hiss"])
def test_no_syllable_of_any_voice_is_lost(talk, denoised, voice, noise_dbfs, most_lost):
    clean = at_level(VOICES[voice](talk), -30)
    losses = syllable_losses(clean, denoised(clean + at_level(gaussian(len(clean)), noise_dbfs)))
    assert losses.max() < most_lost and np.median(losses) < most_lost / 4


@pytest.mark.parametrize("noise_dbfs", [-120, -60])
def test_a_quiet_talker_is_kept_right_after_a_loud_one(talk, samples_folder, denoised, noise_dbfs):
    quiet = at_level(read_audio(samples_folder / "go-forward.flac", RATE)[RATE // 3 :], -48)
    clean = np.concatenate([at_level(talk, -20), quiet])
    heard = denoised(clean + at_level(gaussian(len(clean)), noise_dbfs))
    assert syllable_losses(clean, heard, start=304).max() < 4


@pytest.mark.parametrize("noise_dbfs", [-120, -42])
def test_speech_is_kept_from_its_first_sample(talk, denoised, noise_dbfs):
    loudest = 160 * int(levels(analyse(talk, RATE))[:200].argmax())
    clean = at_level(talk[loudest:], -30)
    assert syllable_losses(clean, denoised(clean + at_level(gaussian(len(clean)), noise_dbfs)))[:3].max() < 2


@pytest.mark.parametrize("name", BACKGROUNDS)
def test_a_background_alone_goes_and_no_speech_comes_of_it(denoised, name):
    heard = levels(denoised(at_level(BACKGROUNDS[name], -30)))
    assert heard.max() < -30 + 6 and heard[100:-20].max() < -30 - 20


@pytest.mark.parametrize("name", BACKGROUNDS)
def test_speech_in_a_background_comes_closer_to_the_clean(talk, denoised, name):
    clean = at_level(talk, -30)
    heard = denoised(noisy := clean + at_level(BACKGROUNDS[name][: len(clean)], -36))
    wanted, given = (analyse(prepare(one, RATE, heard.sample_rate), heard.sample_rate) for one in (clean, noisy))
    before, after = (np.square(np.exp(0.11 * one.envelope) - np.exp(0.11 * wanted.envelope)) for one in (given, heard))
    assert after.mean() < before.mean() / 2


def test_the_level_changes_nothing_else(talk):
    noisy = at_level(talk, -30) + at_level(gaussian(len(talk)), -40)
    assert np.median(np.abs(levels(as_file(noisy)) - levels(as_file(noisy / 30)) - 20 * np.log10(30))) < 0.1


@pytest.mark.parametrize("samples", [0, 1, 161, 800, RATE])
def test_digital_silence_of_any_length_stays_silent(samples):
    frames = as_file(np.zeros(samples))
    assert len(frames) == -(-samples // 160) and (frames.envelope == SILENCE).all()


def test_a_later_piece_remembers_the_earlier(talk):
    """It goes on as the whole would, but for the first tracks, which were started from less of the future."""
    noisy = np.tile(at_level(talk, -30) + at_level(gaussian(len(talk)), -38), 2).astype(np.float32)
    denoiser, cut = Denoiser(), 400
    denoiser.analyse_piece(noisy[: 160 * (cut + CONTEXT_FRAMES)], RATE, slice(cut))
    rest, whole = noisy[160 * (cut - CONTEXT_FRAMES) :], Denoiser().analyse_piece(noisy, RATE)[cut:]
    going_on, afresh = (one.analyse_piece(rest, RATE, slice(CONTEXT_FRAMES, None)) for one in (denoiser, Denoiser()))
    gaps = [np.abs(one.envelope - whole.envelope).mean() for one in (going_on, afresh)]
    assert gaps[0] < gaps[1] / 2
