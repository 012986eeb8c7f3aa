"""Named arrays: grouped under prefixes, and stored in one byte a weight."""

from collections.abc import Mapping

import numpy as np

Arrays = dict[str, np.ndarray]


def pack(weights: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Each three-dimensional array as int8, beside a `.scale` for each of its columns. Others stay float32."""
    arrays = {}
    for name, weight in weights.items():
        arrays[name] = weight.astype(np.float32)
        if weight.ndim == 3:
            scale = arrays[f"{name}.scale"] = np.abs(arrays[name]).max(axis=1, keepdims=True) / 127 + np.float32(1e-20)
            arrays[name] = np.rint(weight / scale).astype(np.int8)
    return arrays


def unpack(arrays: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The float32 weights that `pack` stored."""
    return {
        name: array * arrays[f"{name}.scale"] if array.ndim == 3 else array.copy()
        for name, array in arrays.items()
        if not name.endswith(".scale")
    }


def prefixed(**groups: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Several groups of arrays as one, each name after its group's and a dot."""
    return {f"{prefix}.{name}": array for prefix, group in groups.items() for name, array in group.items()}


def group(arrays: Mapping[str, np.ndarray], prefix: str) -> dict[str, np.ndarray]:
    """One of the groups that `prefixed` joined."""
    found = {name.removeprefix(f"{prefix}."): array for name, array in arrays.items() if name.startswith(f"{prefix}.")}
    if not found:
        raise KeyError(f"{prefix}.*")
    return found
