"""Give the short English recordings of a manifest model-labelled transcripts, for the acoustic network to learn from.

    python -m bench.data.transcripts DATA/accents/train.tsv DATA/accents/labelled.tsv

A recording keeps an empty text if Whisper is unsure of it. The result is for training, and never for measuring.
"""

import argparse
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from transformers import WhisperTokenizer
from transformers.modeling_outputs import BaseModelOutput

from bench.data.__main__ import write_manifest
from bench.data.additions import said
from malcodec._support.progress import progress_bar
from malcodec.audio import read_audio
from malcodec.errors import MalcodecError
from malcodec.training.manifest import read_manifest
from malcodec.whisper.encoder import WhisperEncoder
from malcodec.whisper.log_mel import samples_log_mel
from malcodec.whisper.weights import load_whisper, whisper_folder

_RATE, _LEVEL = 16000, 0.05
_LONGEST_SECONDS, _PAUSE_SECONDS = 20, 2  # Whisper needs some silence to stop, but not all of its usual 30 s
_BATCH, _TOKENS_A_SECOND = 32, 4
_LEAST_LIKELIHOOD = -0.45  # a token's mean, in nats
_OPENING = ["<|startoftranscript|>", "<|en|>", "<|transcribe|>", "<|notimestamps|>"]


class Labeller:
    """A multilingual Whisper that hears many recordings at once, which is several times quicker than `transcribe`."""

    def __init__(self, name: str) -> None:
        self._encoder, self._whisper = WhisperEncoder(name), load_whisper(name)
        self._tokenizer = WhisperTokenizer.from_pretrained(whisper_folder(name))

    def _encoded(self, samples: np.ndarray, seconds: int) -> torch.Tensor:
        samples = np.pad(samples * _LEVEL / (samples.std() + 1e-9), (0, seconds * _RATE - len(samples)))
        return self._encoder(samples_log_mel(samples, self._encoder.mels)).chunk(2, dim=1)[1].to(self._whisper.dtype)

    @torch.inference_mode()
    def hear(self, recordings: Sequence[np.ndarray]) -> Iterator[tuple[str, float]]:
        """Each one's text by a greedy search, and its tokens' mean log probability: -inf if it never ended."""
        seconds, end = -(-max(map(len, recordings)) // _RATE) + _PAUSE_SECONDS, self._tokenizer.eos_token_id
        heard = BaseModelOutput(torch.stack([self._encoded(one, seconds) for one in recordings]))
        last = torch.tensor(self._tokenizer.convert_tokens_to_ids(_OPENING)).expand(len(recordings), -1)
        tokens, scores, past, ended = [], [], None, torch.zeros(len(recordings), dtype=torch.bool)
        while not ended.all() and len(tokens) < _TOKENS_A_SECOND * seconds:
            result = self._whisper(encoder_outputs=heard, decoder_input_ids=last, cache=past, use_cache=True)
            score, token = result.logits[:, -1, : end + 1].float().log_softmax(-1).max(-1)
            tokens.append(token)
            scores.append(score)
            last, past, ended = token[:, None], result.cache, ended | (token == end)
        for row, likelihoods in zip(torch.stack(tokens, 1).tolist(), torch.stack(scores, 1), strict=True):
            count = row.index(end) if end in row else 0
            text = self._tokenizer.decode(row[:count], clean_up_tokenization_spaces=False)
            yield text, float(likelihoods[: count + 1].mean()) if count else -np.inf


def label(source: Path, target: Path, whisper: str) -> None:
    recordings, labeller = read_manifest(source), Labeller(whisper)
    lengths = {index: len(read_audio(one.path, _RATE)) for index, one in enumerate(recordings) if not one.text}
    order = sorted((index for index, length in lengths.items() if length <= _LONGEST_SECONDS * _RATE), key=lengths.get)
    batches = [order[start : start + _BATCH] for start in range(0, len(order), _BATCH)]
    for batch in progress_bar(batches, description="labelling", show=True):
        heard = labeller.hear([read_audio(recordings[index].path, _RATE) for index in batch])
        for index, (text, likelihood) in zip(batch, heard, strict=True):
            if likelihood >= _LEAST_LIKELIHOOD:
                recordings[index] = replace(recordings[index], text=said(text))
    write_manifest(target, recordings)


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m bench.data.transcripts", description=__doc__)
    parser.add_argument("source", type=Path, metavar="MANIFEST")
    parser.add_argument("target", type=Path, metavar="NEW_MANIFEST")
    parser.add_argument("--whisper", default="whisper-base", metavar="NAME_OR_FOLDER")
    try:
        label(**vars(parser.parse_args()))
    except MalcodecError as error:
        sys.exit(str(error))
