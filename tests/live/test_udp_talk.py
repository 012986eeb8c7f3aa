import subprocess
import sys
from pathlib import Path

import numpy as np
import soundfile

EXAMPLE = Path(__file__).parents[2] / "docs" / "udp_talk.py"


def test_two_programs_talk_over_loopback_with_loss(wide_model_file, samples_folder, talk, recording, hear, tmp_path):
    program = [sys.executable, EXAMPLE, "--model", wide_model_file]
    with subprocess.Popen([*program, "listen", tmp_path / "heard.wav"], stdout=subprocess.PIPE, text=True) as listener:
        try:
            port = str(int(listener.stdout.readline()))
            subprocess.run([*program, "talk", samples_folder / "young-man.wav", port, "--loss", "26"], check=True)
            assert listener.communicate(timeout=60)[0] == "4 of 10 packets were lost\n"
        finally:
            listener.kill()
    heard, rate = soundfile.read(tmp_path / "heard.wav")
    packets = talk(*recording)
    arrived = [None if place in (0, 3, 8, 9) else packet for place, packet in enumerate(packets)]
    assert rate == 16000
    np.testing.assert_allclose(heard, hear(arrived), atol=1e-4)
