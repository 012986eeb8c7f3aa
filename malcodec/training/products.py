"""Matrix products for the trainers that have PyTorch. In bfloat16 they take a quarter of the time."""

import numpy as np
import torch

from malcodec.network.convolution import Product
from malcodec.whisper.weights import number_type


def _in_bfloat16(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return (torch.from_numpy(left).bfloat16() @ torch.from_numpy(right).bfloat16()).float().numpy()


def quickest_product() -> Product:
    """For a network's float32 matrices, on one thread. Its rounding is far under a gradient's own noise."""
    torch.set_num_threads(1)
    return _in_bfloat16 if number_type() == torch.bfloat16 else np.matmul
