"""plot and enroll refuse what is too long, as the other readers do."""

import pytest

import malcodec


@pytest.fixture(params=["recording", "stream", "packets"])
def three_seconds(request, tmp_path, samples_folder, recording):
    if request.param == "stream":
        (tmp_path / "a.mal").write_bytes(malcodec.encode(*recording))
        return tmp_path / "a.mal"
    if request.param == "packets":
        (tmp_path / "a.packets").mkdir()
        for number, packet in enumerate(malcodec.encode_packets(*recording, link="meshtastic")):
            (tmp_path / f"a.packets/{number}.pkt").write_bytes(packet)
        return tmp_path / "a.packets"
    return samples_folder / "young-man.wav"


def test_what_is_longer_is_refused_and_nothing_is_written(run_cli, tmp_path, three_seconds):
    pytest.importorskip("matplotlib")
    plot = ("plot", three_seconds, tmp_path / "out.png", "--seconds", 1)
    for command in (plot, ("enroll", "hola", *[three_seconds] * 3, "-o", tmp_path / "out.npz")):
        done = run_cli(*command, "--max-seconds", 2)
        assert (done.status, "the limit is 2 s" in done.err) == (1, True)
    assert not list(tmp_path.glob("out.*"))


def test_what_is_shorter_is_drawn(run_cli, tmp_path, samples_folder):
    pytest.importorskip("matplotlib")
    done = run_cli("plot", samples_folder / "young-man.wav", tmp_path / "a.png", "--seconds", 1, "--max-seconds", 4)
    assert (done.status, "0.00 s to 1.00 s; --start" in done.out + done.err) == (0, True)
