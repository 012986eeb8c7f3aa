import json

import numpy as np
import pytest
import soundfile

import malcodec
from malcodec import decode_codes, encode_codes, load_model


def test_a_recordings_codes_come_back(run_cli, samples_folder, recording, tmp_path):
    finished = run_cli("encode-codes", samples_folder / "young-man.wav", tmp_path)
    assert finished.status == 0 and "bits per frame" in finished.out
    printed = run_cli("decode-codes", tmp_path / "young-man.codes.mal").out
    assert list(map(int, printed.split())) == load_model().codes(*recording).tolist()


def test_codes_are_played_as_the_words_that_were_said(run_cli, samples_folder, tmp_path):
    assert run_cli("encode-codes", samples_folder / "go-forward.flac", tmp_path / "a.mal").status == 0
    assert run_cli("decode-codes", tmp_path / "a.mal", tmp_path / "a.wav").status == 0
    samples, rate = soundfile.read(tmp_path / "a.wav")
    assert (len(samples), rate) == (80 * len(decode_codes((tmp_path / "a.mal").read_bytes())), 8000)
    assert 0.1 < np.abs(samples).max() < 0.9
    phrases = ["go forward ten meters", "go backward ten meters", "go forward two meters", "stop"]
    assert malcodec.recognize(samples, rate, phrases).text == phrases[0]


def test_text_and_npy_files(run_cli, tmp_path):
    (tmp_path / "in.txt").write_text("# codes\r\n[3, 3,\r\n\r\n255 0]\r\n", "utf-16")
    assert run_cli("encode-codes", tmp_path / "in.txt", tmp_path / "a.mal", "--method", "path").status == 0
    assert run_cli("decode-codes", tmp_path / "a.mal", tmp_path / "out.npy").status == 0
    assert np.load(tmp_path / "out.npy").tolist() == [3, 3, 255, 0]
    assert run_cli("encode-codes", tmp_path / "out.npy", tmp_path / "a.mal").status != 0
    assert run_cli("encode-codes", tmp_path / "out.npy", tmp_path / "a.mal", "--force").status == 0
    assert decode_codes((tmp_path / "a.mal").read_bytes()).tolist() == [3, 3, 255, 0]


@pytest.mark.parametrize("word", ["256", "-1", "2.5", "ah"])
def test_a_bad_code_names_its_line(run_cli, tmp_path, word):
    (tmp_path / "in.txt").write_text(f"1\n\n{word}\n")
    finished = run_cli("encode-codes", tmp_path / "in.txt")
    assert finished.status != 0 and f"line 3: found '{word}'" in finished.err
    assert not list(tmp_path.glob("*.mal"))


def test_bench_bits_counts_real_bytes(run_cli, samples_folder):
    figures = json.loads(run_cli("bench", "bits", samples_folder / "dashwood.flac", "--json").out)
    codes = load_model().codes(*soundfile.read(samples_folder / "dashwood.flac"))
    assert figures["malcom"] == pytest.approx(8 * len(encode_codes(codes)) / len(codes))
    assert figures["malcom"] == pytest.approx(figures["path"] + figures["codes"])
    assert figures["malcom"] < figures["bigram"] < figures["unigram"] and figures["fixed"] == 8
    assert figures["methods"]["path"]["total"] < 0.62 * figures["unigram"]
    *layers, total = figures["audio"]["layers"].values()
    assert sum(layers) == pytest.approx(total) and 7 < total <= 8
    assert "bigram" in run_cli("bench", "bits", samples_folder / "young-man.wav").out
