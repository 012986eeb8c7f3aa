import malcodec
from malcodec.model import part_id


def test_a_retrained_codec_codes_with_its_own_id(run_cli, tmp_path, samples_folder):
    model, coded = tmp_path / "mine.npz", tmp_path / "a.mal"
    done = run_cli("train", samples_folder, "-o", model, "--only", "codec", "--steps", 2, "--jobs", 1)
    mine, shipped = malcodec.load_model(model), malcodec.load_model()
    assert f"id {mine.id:04x}" in done.out
    assert mine.id != shipped.id
    assert part_id(mine, "map") == part_id(shipped, "map")
    run_cli("encode", samples_folder / "five-five.flac", coded, "--model", model)
    assert "model mine" in run_cli("info", coded, "--model", model).out


def test_too_little_speech_writes_no_model(run_cli, tmp_path, samples_folder):
    done = run_cli("train", samples_folder / "five-five.flac", "-o", tmp_path / "mine.npz", "--jobs", 1)
    assert (done.status, list(tmp_path.iterdir())) == (1, [])
    assert "too little speech" in done.err
