import numpy as np
import pytest

from malcodec.audio import read_audio
from malcodec.training.acoustic import Lesson
from malcodec.training.clips import UNKNOWN, Clips, Example
from malcodec.training.teacher import EMBEDDING_SIZE, teacher_embeddings, teacher_outputs
from malcodec.vocoder.frames import Frames


def test_embeddings_keep_the_sounds_and_lose_the_speaker_and_the_place():
    rng = np.random.default_rng(0)
    places, voices, mixing = rng.normal(0, 1, (50, 128)), rng.normal(0, 1, (4, 128)), rng.normal(0, 0.5, (3, 128))
    sounds = rng.standard_normal((800, 50, 3))
    heard = sounds @ mixing + rng.normal(0, 0.1, (800, 50, 128))
    outputs = [
        {
            "outputs": one + places + voices[index % 4],
            "scales": np.ones((50, 1)),
            "places": np.arange(50),
        }
        for index, one in enumerate(heard)
    ]
    found = np.concatenate(teacher_embeddings(outputs, [str(index % 4) for index in range(800)])).astype(float)
    assert found.shape == (40000, EMBEDDING_SIZE)
    assert found.var(axis=0).sum() == pytest.approx(1, abs=0.2)
    leading = found[:, :3]
    assert np.linalg.lstsq(sounds.reshape(-1, 3), leading)[1].sum() < 0.02 * np.square(leading).sum()


@pytest.mark.parametrize("tempo", [1.0, 0.9, 1.13])
def test_codes_and_embeddings_stay_with_their_frames_at_any_tempo(tempo):
    row_times = 2.0 * np.arange(151)[:, None]  # in frames; frame t is centred on t + 0.5
    clips = Clips([Example([Frames.silent(300)], np.arange(300), row_times)])
    lesson = Lesson.of(clips.speech(101, np.random.default_rng(3), tempo), 28, 1)
    assert np.array_equal(lesson.taught, lesson.codes.min(axis=1) != UNKNOWN) and 49 <= lesson.taught.sum() <= 51
    assert np.abs(lesson.codes.mean(axis=1) + 0.5 - lesson.embeddings[:, 0])[lesson.taught].max() <= 0.5


def test_the_teacher_gives_each_recording_its_own_rows(samples_folder):
    pytest.importorskip("transformers")
    paths = [samples_folder / "five-five.flac", samples_folder / "go-forward.flac"]
    first, second = teacher_outputs(paths, "whisper-tiny")
    rows = [len(read_audio(path, 16000)) // 320 + 1 for path in paths]
    assert [one["outputs"].shape for one in (first, second)] == [(count, 384) for count in rows]
    assert second["places"][0] == first["places"][-1] + 1
