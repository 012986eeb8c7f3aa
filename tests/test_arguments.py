import numpy as np
import pytest

import malcodec


@pytest.mark.parametrize(
    "call",
    [
        lambda: malcodec.load_model(3),
        lambda: malcodec.load_model().save(None),
        lambda: malcodec.train(None),
        lambda: malcodec.train([np.zeros(8000)]),
        lambda: malcodec.encode_folder("calls", None),
        lambda: malcodec.decode_folder(None, "heard"),
        lambda: malcodec.recognize_folder(None, words=["yes"]),
    ],
)
def test_a_path_of_the_wrong_type_is_named(call):
    with pytest.raises(malcodec.InputError, match=r"must be a path; got (int|NoneType|ndarray)"):
        call()


def test_a_number_of_jobs_is_no_executor(samples_folder, tmp_path):
    with pytest.raises(malcodec.InputError, match="executor must be .* got int"):
        malcodec.encode_folder(samples_folder, tmp_path, executor=2)
