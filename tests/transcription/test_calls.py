"""`transcribe` and `transcribe_folder`, with the smallest Whisper."""

import base64
import json
import re
import shutil
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import soundfile

import malcodec
from malcodec.whisper import weights
from tests.golden import version_1
from tests.transcription.sounds import RATE, other_sounds

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def words(transcript):
    return re.findall(r"\w+", transcript.text.lower())


@pytest.fixture(scope="module")
def note(recording):
    """At 450 bit/s: he was not an ill disposed young man."""
    return malcodec.encode(*recording, 450, effort=0, tags={"start_time": "2027-01-01T12:00:00"})


def test_a_note_gives_its_words_language_and_times(tiny, note, capfd):
    transcript = malcodec.transcribe(base64.b64encode(note).decode(), tiny)
    assert (words(transcript)[:3], words(transcript)[-2:]) == (["he", "was", "not"], ["young", "man"])
    assert (transcript.language, transcript.began.hour) == ("en", 12)
    assert 0 <= transcript.segments[0].start < 0.5 and 2.3 < transcript.segments[-1].end <= 3
    assert capfd.readouterr() == ("", "")


def test_a_quiet_stereo_recording_and_a_version_1_file(tiny, recording):
    quiet = np.column_stack([recording[0] // 100] * 2)
    assert words(malcodec.transcribe(quiet, tiny, "English", sample_rate=RATE))[-2:] == ["young", "man"]
    assert words(malcodec.transcribe(version_1.stream("go-forward-450"), tiny, "en-GB"))[:2] == ["go", "forward"]


def test_a_missing_packet_is_marked_in_its_place(tiny, speech):
    first, _, *rest = malcodec.encode_packets(speech, 8000, 800, packet_bytes=240, effort=0)
    with pytest.warns(UserWarning, match="no packet for"):
        transcript = malcodec.transcribe([*rest, first], tiny)
    (before, *_), (gap,) = transcript.segments, [one for one in transcript.segments if one.kind == "missing"]
    assert "john" in before.text.lower() and "them" in words(transcript) and "consider" not in words(transcript)
    assert all(one.end <= gap.start or one.start >= gap.end for one in transcript.segments if one is not gap)


def test_a_talk_with_a_damaged_packet(tiny, speech):
    encoder = malcodec.LiveEncoder(8000, 1200)
    packets = encoder.push(speech) + encoder.flush()
    packets[12] = packets[12][:3] + bytes(byte ^ 0x55 for byte in packets[12][3:])
    with pytest.warns(UserWarning, match="concealed"):
        transcript = malcodec.transcribe(b"".join(packets), tiny)
    assert re.search(r"consider.*\[0\.3 s missing\].*power", transcript.text)


def test_other_sounds_give_no_words(tiny):
    sounds = np.concatenate(list(other_sounds(3).values()))
    assert malcodec.transcribe(sounds, tiny, sample_rate=RATE).segments == []
    assert malcodec.transcribe(malcodec.encode(sounds, RATE, 450, effort=0), tiny).segments == []
    assert malcodec.transcribe(np.zeros(0), tiny, sample_rate=RATE).text == ""


def test_an_hour_that_holds_a_minute_of_speech(tiny, samples_folder, tmp_path):
    sentence, rate = soundfile.read(samples_folder / "dashwood.flac", dtype="int16")
    with soundfile.SoundFile(tmp_path / "hour.flac", "w", rate, 1) as file:
        for minute in range(59):
            file.write(np.zeros(60 * rate, np.int16))
            if minute in (0, 30, 58):
                file.write(np.tile(sentence, 3))
    malcodec.transcribe(sentence[:rate], tiny, sample_rate=rate)  # loading is not counted
    tracemalloc.start()
    transcript = malcodec.transcribe(tmp_path / "hour.flac", tiny)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 60e6  # the hour's samples are 230 MB
    spoken = [(60, 81.3), (1881.3, 1902.6), (3582.6, 3603.9)]
    assert all(any(a - 0.5 < one.start < one.end < b + 0.5 for a, b in spoken) for one in transcript.segments)
    assert words(transcript).count("consider") == 9


def test_bad_settings_are_named(tiny, note, tmp_path):
    with pytest.raises(malcodec.InputError, match="'Elvish'; expected one that this Whisper knows: af am"):
        malcodec.transcribe(note, tiny, "Elvish")
    with pytest.raises(malcodec.StreamError, match="the limit is 2 s"):
        malcodec.transcribe(note, tiny, max_seconds=2)
    with pytest.raises(malcodec.InputError, match="give their sample_rate"):
        malcodec.transcribe(np.zeros(100), tiny)
    with pytest.raises(malcodec.InputError, match="no-such.mal"):
        malcodec.transcribe("no-such.mal", tiny)
    for name in ("config.json", "model.safetensors"):
        (tmp_path / name).symlink_to(tiny / name)
    with pytest.raises(malcodec.ModelError, match="needs Whisper's tokenizer"):
        malcodec.transcribe(note, tmp_path)


def test_without_the_extra_the_cure_is_named(monkeypatch, note, run_cli, tmp_path):
    monkeypatch.setattr(weights, "find_spec", lambda name: None)
    with pytest.raises(malcodec.MalcodecError, match=r"pip install .*whisper"):
        malcodec.transcribe(note)
    (tmp_path / "note.mal").write_bytes(note)
    for source in (tmp_path / "note.mal", tmp_path):
        result = run_cli("transcribe", source)
        assert (result.status, result.out, result.err.count("\n")) == (1, "", 1) and "[whisper]" in result.err


def test_a_folder_is_mirrored_and_resumed(tiny, note, tmp_path):
    (tmp_path / "in/day").mkdir(parents=True)
    (tmp_path / "in/day/note.mal").write_bytes(note)
    (tmp_path / "in/cut.mal").write_bytes(note[:-20])
    soundfile.write(tmp_path / "in/quiet.wav", np.zeros(8000), 8000)
    folders, settings = (tmp_path / "in", tmp_path / "out"), {"recognizer": tiny, "format": "json"}
    with ThreadPoolExecutor(2) as executor:
        summary = malcodec.transcribe_folder(*folders, **settings, executor=executor)
    written = json.loads((tmp_path / "out/day/note.json").read_text())
    assert (written["file"], written["text"]) == ("day/note.mal", summary.texts[tmp_path / "in/day/note.mal"])
    assert "young man" in written["text"] and summary.texts[tmp_path / "in/quiet.wav"] == ""
    assert list(summary.failed) == [tmp_path / "in/cut.mal"]
    assert len(malcodec.transcribe_folder(*folders, **settings).skipped) == 2
    assert (
        "language" in malcodec.transcribe_folder(*folders, **settings, language="de").failed[folders[0] / "quiet.wav"]
    )


def test_the_command_prints_or_writes_subtitles(tiny, note, run_cli, tmp_path):
    (source := tmp_path / "note.mal").write_bytes(note)
    soundfile.write(quiet := tmp_path / "quiet.wav", np.zeros(8000), 8000)
    result = run_cli("transcribe", source, quiet, tmp_path / "absent.mal", "--recognizer", tiny)
    assert re.fullmatch(rf"{source}\tHe was not\b.* young man\.?\n{quiet}\t\n", result.out)
    assert result.status == 1 and "quiet.wav: no speech was heard" in result.err and "absent.mal" in result.err
    assert run_cli("transcribe", source, tmp_path / "note.srt", "--recognizer", tiny).status == 0
    assert re.match(r"1\n00:00:00,\d{3} --> 00:00:0[23],\d{3}\nHe was not", (tmp_path / "note.srt").read_text())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("a.mal kept.srt", "it exists; use --force"),
        ("a.mal -o a.mal --force", "it is also the input"),
        ("a.mal -o b.wav", "a recording's name"),
        ("a.mal b.mal --format vtt", "several transcripts would go to one file"),
        ("a.mal b.mal -o all.txt", "several transcripts would go to one file"),
        (". all.srt", "all.srt is a file's name"),
        ("a.mal .", "a folder goes alone"),
    ],
)
def test_the_command_refuses_before_any_work(note, run_cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.mal").write_bytes(note)
    shutil.copy("a.mal", "b.mal")
    (tmp_path / "kept.srt").write_text("mine")
    result = run_cli("transcribe", *arguments.split(), "--recognizer", "never-needed")
    assert result.status == 1 and message in result.err
    assert (tmp_path / "kept.srt").read_text() == "mine"
