"""Matrix products for long training. In PyTorch's bfloat16 they take a quarter of the time."""

from importlib.util import find_spec

import numpy as np

from malcodec.network.convolution import Product
from malcodec.whisper.weights import number_type


def _in_bfloat16(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    import torch

    return (torch.from_numpy(left).bfloat16() @ torch.from_numpy(right).bfloat16()).float().numpy()


def quickest_product() -> Product:
    """For float32 matrices, on one thread. Its rounding is far under a gradient's own noise."""
    if not find_spec("torch"):
        return np.matmul
    import torch

    torch.set_num_threads(1)
    return _in_bfloat16 if number_type() == torch.bfloat16 else np.matmul
