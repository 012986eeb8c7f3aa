"""One chunk's payload to positions in the phonetic codes' map. No residual codes are read and no envelope is made."""

import numpy as np

from malcodec._support.blas import one_thread
from malcodec._support.memory import keep_scratch_memory
from malcodec.codec.chunk import SILENT_PAYLOAD, read_path
from malcodec.codec.decoder_model import decoder_model
from malcodec.codec.layers.level import CHUNK_LEVELS
from malcodec.codec.layers.path import to_path
from malcodec.codec.phonetic import CODE_FRAMES, HIDDEN_SCALE, acoustic_network, path_head
from malcodec.entropy.range_coder import read_uniform, start_decoder
from malcodec.errors import ModelError, StreamError
from malcodec.model import Model


def read_positions(model: Model, payload: bytes, frame_count: int) -> np.ndarray | None:
    """The `(rows, size)` positions that the path head gives for every 20 ms, or None if the chunk is silent."""
    if payload == SILENT_PAYLOAD:
        return None
    layers, head, acoustic = decoder_model(model), path_head(model), acoustic_network(model)
    if (head.inputs, head.outputs) != (layers.path.network.width, acoustic.network.outputs):
        raise ModelError(f"the codec, acoustic and path-head parts of the model {model.name} were not trained together")
    decoder = start_decoder(payload)
    if not read_uniform(decoder, CHUNK_LEVELS.size):
        raise StreamError(f"its {len(payload)} bytes are not the code of {frame_count} frames")
    keep_scratch_memory()
    with one_thread():
        quality, _, conditioning, path = read_path(layers, decoder, frame_count)
        hidden = layers.path.hidden(to_path(layers.path_inputs(path.symbols, quality)), conditioning.context(quality))
        positions, _ = acoustic.split(head(HIDDEN_SCALE * hidden))
    return positions[: -(-frame_count // CODE_FRAMES)].copy()
