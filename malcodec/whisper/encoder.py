"""Whisper's encoder on speech of any length up to 30 s. Padding to 30 s would cost time, and add nothing."""

from functools import lru_cache

import torch
from torch.nn.functional import gelu, layer_norm

from malcodec.whisper.weights import WhisperName, load_whisper


class WhisperEncoder:
    """Gives two layers side by side: the last, which knows words, and one two thirds up, which knows their sounds."""

    def __init__(self, name: WhisperName) -> None:
        whisper = load_whisper(name)
        whisper.set_attn_implementation("eager")  # on a processor, its gradient takes a quarter less time
        self._network = whisper.get_encoder()
        self.mels: int = self._network.conv1.in_channels

    def __call__(self, log_mel: torch.Tensor) -> torch.Tensor:
        """`(frames / 2, 2 * width)` from `(frames, mels)`."""
        network = self._network
        hidden = gelu(network.conv2(gelu(network.conv1(log_mel.T[None].to(network.dtype))))).transpose(1, 2)
        hidden = (hidden + network.embed_positions.weight[: hidden.shape[1]]).contiguous()
        for number, layer in enumerate(network.layers, 1):
            hidden = layer(hidden, None)
            if number == round(2 / 3 * len(network.layers)):
                middle = layer_norm(hidden.float(), hidden.shape[-1:])
        return torch.cat([middle, network.layer_norm(hidden).float()], dim=-1)[0]


whisper_encoder = lru_cache(maxsize=1)(WhisperEncoder)
