"""Checked access to the arrays of a recogniser's model part."""

import numpy as np

from malcodec.model import Arrays


def shaped(arrays: Arrays, name: str, *shape: int | None) -> np.ndarray:
    """An array of a model part, floats as float32, after checking its shape. None stands for any length."""
    array = arrays[name]
    if array.ndim != len(shape) or any(want not in (None, got) for want, got in zip(shape, array.shape, strict=True)):
        raise ValueError(f"{name} has the shape {array.shape}; expected {shape}")
    return array.astype(np.float32) if array.dtype.kind == "f" else array
