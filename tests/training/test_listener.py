import numpy as np

import malcodec
from malcodec.codec.phonetic import AcousticNetwork, acoustic_network
from malcodec.training import acoustic, listener


def test_the_command_writes_a_listener_of_the_shipped_phonetic_codes(samples_folder, tmp_path, monkeypatch):
    monkeypatch.setattr(acoustic, "SHARD_STEPS", 60)
    monkeypatch.setattr(listener, "_SHAPE", acoustic.Shape(width=16, gates=8, blocks=1))
    arguments = [str(samples_folder / "manifest.tsv"), "--steps", "2", "-o", str(tmp_path / "listener.npz")]
    assert listener.main(arguments) == 0
    trained = AcousticNetwork.from_arrays(dict(np.load(tmp_path / "listener.npz")))
    assert trained.network.width == 16
    assert trained.means.shape == acoustic_network(malcodec.load_model()).means.shape
    assert listener.main(arguments) == 1  # it does not replace the file
