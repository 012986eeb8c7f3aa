import json
import os
import shutil
import subprocess
import sys

import pytest

WORDS = "go,stop,forward,backward,ten,five,meters"
ORDER = "go forward ten meters"


def test_a_mal_file_is_recognised_without_making_audio(run_cli, samples_folder, tmp_path, monkeypatch):
    assert run_cli("encode", samples_folder / "go-forward.flac", tmp_path / "order.mal", "-b", 600).status == 0
    monkeypatch.setattr("malcodec.container.player.make_synthesiser", None)
    assert run_cli("recognize", tmp_path / "order.mal", "--words", WORDS, "--connected").out == f"{ORDER}\n"


def test_a_bad_file_is_reported_and_the_rest_go_on(run_cli, samples_folder, tmp_path):
    (tmp_path / "words.txt").write_text(WORDS.replace(",", "\r\n"))
    inputs = tmp_path / "gone.wav", samples_folder / "go-forward.flac"
    done = run_cli("recognize", *inputs, "--words-file", tmp_path / "words.txt", "-c", "--json", "--nbest", 2)
    heard = json.loads(done.out)
    assert (done.status, heard["text"], len(heard["words"]), len(heard["alternatives"])) == (1, ORDER, 4, 2)
    assert "gone.wav" in done.err


@pytest.mark.parametrize(
    ("options", "complaint"),
    [((), "--words"), (("--words", "go,стоп"), "'стоп'"), (("-w", "go", "--nbest", 500), "nbest is 500")],
)
def test_mistakes_in_the_settings_get_one_line(run_cli, samples_folder, options, complaint):
    done = run_cli("recognize", samples_folder / "cards.flac", samples_folder / "five-five.flac", *options)
    assert (done.status, done.out, done.err.count("\n")) == (1, "", 1)
    assert complaint in done.err


def test_words_without_commas_are_one_phrase_and_get_a_hint(run_cli, samples_folder):
    command = "recognize", samples_folder / "five-five.flac", "--words"
    done = run_cli(*command, "five five")
    assert (done.status, done.out) == (0, "five five\n")
    assert "use commas: --words five,five" in done.err
    assert run_cli(*command, "five five", "--quiet").err == run_cli(*command, "five five,nine").err == ""


def test_min_confidence_applies_to_files_and_folders(run_cli, samples_folder, tmp_path):
    for name in ("go-forward.flac", "five-five.flac"):
        shutil.copy(samples_folder / name, tmp_path)
    options = "--words", f"{ORDER},nine", "--jobs", 1

    def texts(*arguments):
        return [line.split("\t")[1] for line in run_cli("recognize", *arguments, *options).out.splitlines()]

    assert sorted(texts(tmp_path, "--min-confidence", 0)) == [ORDER, "nine"]
    assert sorted(texts(tmp_path)) == ["", ORDER]
    assert texts(*sorted(tmp_path.iterdir()), "--min-confidence", 0) == ["nine", ORDER]
    unlisted = run_cli("recognize", tmp_path / "five-five.flac", *options)
    assert (unlisted.status, unlisted.out, "the nearest is 'nine'" in unlisted.err) == (0, "\n", True)
    done = run_cli("recognize", tmp_path, *options, "--min-confidence", "50%")
    assert done.status == 2
    assert "expected a number from 0 to 1" in done.err


def test_a_text_made_with_other_words_is_not_called_done(run_cli, samples_folder, tmp_path):
    shutil.copy(samples_folder / "go-forward.flac", tmp_path)
    command = "recognize", tmp_path, tmp_path / "texts", "--jobs", 1, "--words"
    assert [run_cli(*command, words).status for words in ("go,stop", "stop,go")] == [0, 0]
    done = run_cli(*command, "yes,no")
    assert (done.status, "go-forward.flac" in done.err, "other settings (words" in done.err) == (1, True, True)


@pytest.mark.skipif(os.name != "posix", reason="needs control characters in a file's name")
@pytest.mark.parametrize("command", ["recognize", "search"])
@pytest.mark.parametrize("flags", [(), ("--json",)])
def test_no_control_character_is_printed(run_cli, samples_folder, tmp_path, command, flags):
    name = "\x1b[2J\r\n\x9b\u202e"
    good = shutil.copy(samples_folder / "go-forward.flac", tmp_path / f"{name}.flac")
    done = run_cli(command, good, tmp_path / f"{name}.wav", "--words", f"{ORDER},stop", *flags)
    assert all(text.endswith("\n") and text[:-1].replace("\t", "").isprintable() for text in (done.out, done.err))


def test_enroll_writes_a_model_that_recognize_reads(run_cli, samples_folder, tmp_path):
    recording, model = samples_folder / "five-five.flac", tmp_path / "mine.npz"
    assert run_cli("enroll", "cinco", *[recording] * 3, "-o", model).status == 0
    assert "--force" in run_cli("enroll", "cinco", *[recording] * 3, "-o", model).err
    assert run_cli("recognize", recording, "--words", "stop,Cinco,go", "--model", model).out == "Cinco\n"


def test_bench_counts_errors_against_the_manifest(run_cli, samples_folder, tmp_path):
    for name in ("go-forward.flac", "five-five.flac"):
        shutil.copy(samples_folder / name, tmp_path)
    rows = "path\tspeaker\ttext\ngo-forward.flac\ta\tGO FORWARD TEN METERS STOP\nfive-five.flac\tb\tFIVE FIVE\n"
    (tmp_path / "test.tsv").write_text(rows)
    figures = json.loads(run_cli("bench", "recognition", tmp_path / "test.tsv", "--json").out)
    assert (figures["connected"], figures["vocabulary"], figures["deletions"]) == (True, 6, 1)
    assert figures["wer"] == pytest.approx(100 / 7)


def test_built_in_words_load_neither_the_dictionary_nor_the_guesser(run_cli, samples_folder, monkeypatch):
    for name in ("look_up", "shipped_letter_to_sound"):
        monkeypatch.setattr(f"malcodec.recognition.pronunciation.english.{name}", None)
    assert run_cli("recognize", samples_folder / "go-forward.flac", "--words", f"{ORDER},stop").out == f"{ORDER}\n"


def test_using_the_codec_loads_no_recogniser():
    program = (
        "import sys, malcodec; malcodec.encode, malcodec.decode; model = malcodec.load_model();"
        "print([name for name in sys.modules if 'recognition' in name], 'hmm' in model._parts)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[] False\n"
