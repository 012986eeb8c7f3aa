import subprocess
import sys

import malcodec
from malcodec.model import part_id

WITHOUT_TORCH = "import sys; from malcodec import cli; sys.exit(cli.run(sys.argv[1:]) or 'torch' in sys.modules)"


def test_adapting_needs_no_pytorch_and_keeps_the_recognisers(run_cli, tmp_path, samples_folder):
    model, coded = tmp_path / "mine.npz", tmp_path / "a.mal"
    arguments = ["train", samples_folder / "manifest.tsv", "-o", model, "--steps", "2", "--jobs", "1"]
    done = subprocess.run([sys.executable, "-c", WITHOUT_TORCH, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    mine, shipped = malcodec.load_model(model), malcodec.load_model()
    assert f"id {mine.id:04x}" in done.stdout
    assert mine.id != shipped.id
    assert all(part_id(mine, name) == part_id(shipped, name) for name in ("map", "acoustic", "hmm", "malcom"))
    run_cli("encode", samples_folder / "five-five.flac", coded, "--model", model)
    assert "model mine" in run_cli("info", coded, "--model", model).out


def test_too_little_speech_writes_no_model(run_cli, tmp_path, samples_folder):
    done = run_cli("train", samples_folder / "five-five.flac", "-o", tmp_path / "mine.npz", "--jobs", 1)
    assert (done.status, list(tmp_path.iterdir())) == (1, [])
    assert "too little speech" in done.err
