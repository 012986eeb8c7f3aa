import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import soundfile

from malcodec import InputError
from malcodec.audio import read_audio
from malcodec.training import corpus
from malcodec.training.clips import Clips, Example
from malcodec.training.corpus import Recording, load_frames, read_corpus
from malcodec.vocoder.analysis import analyse
from malcodec.vocoder.frames import Frames


@pytest.fixture
def folder(tmp_path, samples_folder):
    (tmp_path / "ann").mkdir()
    shutil.copy(samples_folder / "five-five.flac", tmp_path / "ann/café 1.flac")
    return tmp_path


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("path\tspeaker\ttext\nann/café 1.flac\tann\tfive, five\n", "utf-8"),
        ("path\tspeaker\ttext\r\n\r\nann\\café 1.flac\tann\tfive, five\r\n\t\t\r\n", "utf-16"),
        ('Path,Speaker,Text\n"ann/café 1.flac",ann,"five, five"', "utf-8-sig"),
        ("path, speaker, text\nann/café 1.flac, ann, five, five\n", "utf-8"),
        ("My words\nsep=;\ntext;notes;speaker;path\n# none yet\nfive, five;loud;ann;ann/café 1.flac\n", "cp1252"),
    ],
)
def test_manifests_as_people_save_them(folder, text, encoding):
    (folder / "list.txt").write_bytes(text.encode(encoding))
    assert read_corpus(folder / "list.txt") == [Recording(folder / "ann/café 1.flac", "ann", "five, five")]


def test_a_stray_quotation_mark_swallows_nothing(folder):
    (folder / "list.tsv").write_text('path\ttext\nann/café 1.flac\t"five\nann/café 1.flac\tfive"\n', "utf-8")
    assert [recording.text for recording in read_corpus([folder / "list.tsv"])] == ['"five', 'five"']


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\npath\ttext\n\nlost.wav\tyes\n", r"line 4: there is no file .*lost\.wav"),
        ("path\ttext\n\tyes\n", "line 2: the path is empty"),
        ("path\tspeaker\na.wav\tann\tyes\n", "line 2: 3 columns; expected 2"),
        ("a.wav\tann\tyes\n", "line 1: .* expected the header"),
        ("path\ttext\n", "no recordings"),
    ],
)
def test_errors_name_the_line(folder, text, message):
    (folder / "list.tsv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_corpus(folder / "list.tsv")


def test_a_folder_gives_speakers_and_transcripts(folder):
    (folder / "ann/café 1.txt").write_text("five\nfive\n")
    assert read_corpus(folder) == [Recording(folder / "ann/café 1.flac", "ann", "five five")]


def test_frames_are_cached_by_content_and_seed(folder, samples_folder, monkeypatch):
    monkeypatch.setenv("MALCODEC_CACHE", str(folder / ".cache"))
    recordings = read_corpus(folder)
    with ThreadPoolExecutor(2) as executor:
        [[clean, first, second]] = load_frames(recordings, 8000, copies=2, executor=executor)
    assert np.array_equal(clean.envelope, analyse(read_audio(recordings[0].path, 8000), 8000).envelope)
    assert not np.array_equal(first.envelope, second.envelope)
    assert not np.array_equal(first.envelope, load_frames(recordings, 8000, copies=1, seed=1)[0][1].envelope)
    with monkeypatch.context() as patch:
        patch.delattr(corpus, "read_audio")
        assert np.array_equal(load_frames(recordings, 8000, copies=1)[0][1].envelope, first.envelope)
    for entry in (folder / ".cache/frames").iterdir():
        entry.write_bytes(entry.read_bytes()[:100])
    assert np.array_equal(load_frames(recordings, 8000, copies=1)[0][1].envelope, first.envelope)
    shutil.copy(samples_folder / "go-forward.flac", recordings[0].path)
    assert len(load_frames(recordings, 8000)[0][0]) != len(clean)


def test_copies_for_a_codec_have_mostly_been_through_the_denoiser(speech, tmp_path):
    noisy = np.pad(speech[:16000], (12000, 0)) + np.random.default_rng(0).normal(0, 0.1 * speech.std(), 28000)
    soundfile.write(tmp_path / "noisy.wav", noisy, 8000)
    for denoise, fewest, most in (False, 0, 0), (True, 4, 11):
        [[plain, *copies]] = load_frames(read_corpus(tmp_path), 8000, copies=12, denoise=denoise)
        quiet = [one.envelope[20:100, 10:30].mean() < plain.envelope[20:100, 10:30].mean() - 5 for one in copies]
        assert fewest <= sum(quiet) <= most


def test_clips_leave_out_the_long_pauses_at_a_recordings_ends():
    frames = Frames.silent(1000)
    frames.envelope[400:500] = -8
    clips, rng = Clips([Example([frames])]), np.random.default_rng(0)
    places = np.concatenate([clips.speech(60, rng).places for _ in range(50)])
    assert 350 < places.min() < 390 and 510 < places.max() < 550
