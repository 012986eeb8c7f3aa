"""One passage through Whisper, by transformers' `generate`. This is the only module here that needs the extra."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, lru_cache
from itertools import groupby
from pathlib import Path
from typing import Any, cast

import numpy as np
import torch
from transformers import GenerationConfig, LogitsProcessor, LogitsProcessorList, WhisperProcessor
from transformers.models.whisper.tokenization_whisper import TO_LANGUAGE_CODE
from transformers.utils import logging

from malcodec.codec.layers.loudness import speech_level, speech_power
from malcodec.errors import InputError, ModelError
from malcodec.transcription.checking import Claim, Hearing
from malcodec.transcription.sound import Sound
from malcodec.vocoder.frames import FRAME_RATE, WIDEBAND_RATE
from malcodec.whisper.log_mel import frames_log_mel
from malcodec.whisper.weights import load_whisper

_STAMP_FRAMES = 2  # in each step of Whisper's clock
_MEL_RANGE = 2.0  # Whisper hears 80 dB under a window's peak, and pads with that floor
_ROOT_MEAN_SQUARE = 0.05  # the level of `frames_log_mel`
_SPARE_TOKENS, _TOKENS_A_SECOND = 24, 25  # more than any script needs, so only a loop meets the limit
_STAYING = 4.0  # nats in favour of the language that was last heard: a few words alone say little about theirs


class _Likelihoods(LogitsProcessor):
    """Notes the log probability of each token that a greedy search takes."""

    def __init__(self) -> None:
        self.values: list[float] = []

    def __call__(self, input_ids: Any, scores: Any) -> Any:
        self.values.append(float(scores.log_softmax(-1).max()))
        return scores


@contextmanager
def _quietly() -> Iterator[None]:
    """Whisper's `generate` logs warnings about the arguments that it passes on itself."""
    verbosity = logging.get_verbosity()
    logging.set_verbosity_error()
    try:
        with torch.inference_mode():
            yield
    finally:
        logging.set_verbosity(verbosity)


class Recognizer:
    """The Whisper in a folder. Its weights are loaded when there first is speech."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        try:
            self._processor: Any = WhisperProcessor.from_pretrained(folder)
            self._config = cast(Any, GenerationConfig.from_pretrained(folder))
            self._first_stamp = self._config.no_timestamps_token_id + 1
            tokens = self._config.lang_to_id if self._config.is_multilingual else {}
        except (OSError, ValueError, TypeError, AttributeError) as error:
            raise ModelError(
                f"cannot transcribe with {folder}, which needs Whisper's tokenizer, preprocessor_config.json and "
                f"generation_config.json beside its weights: {error}"
            ) from None
        self._languages = {token.strip("<|>"): number for token, number in tokens.items()}

    @cached_property
    def _whisper(self) -> Any:
        return load_whisper(self._folder)

    def language_code(self, language: object) -> str | None:
        """What every `language=` argument accepts: a code such as "de" or "pt-BR", an English name, or None."""
        if language is None:
            return None
        name, known = str(language).strip().lower(), sorted(self._languages) or ["en"]
        if (code := TO_LANGUAGE_CODE.get(name, name.replace("_", "-").partition("-")[0])) not in known:
            raise InputError(f"language is {language!r}; expected one that this Whisper knows: {' '.join(known)}")
        return code

    def _log_mel(self, passage: Sound) -> torch.Tensor:
        """`(1, mels, 3000)`. Coded speech is never played: Whisper makes fewer errors on the frames themselves."""
        extractor = self._processor.feature_extractor
        if passage.samples is not None:
            samples = passage.samples.ravel() * (_ROOT_MEAN_SQUARE / (passage.samples.std() + 1e-9))
            return extractor(samples, sampling_rate=WIDEBAND_RATE, return_tensors="pt").input_features
        mel = frames_log_mel(passage.frames, speech_level(speech_power(passage.frames)), extractor.feature_size).T
        floor = float(mel.max()) - _MEL_RANGE
        padding = extractor.nb_max_frames - len(passage)
        return torch.nn.functional.pad(mel.clamp(min=floor)[None], (0, padding), value=floor)

    def _likeliest_language(self, logits: torch.Tensor, previous: str | None) -> str:
        scores = {code: float(logits[token]) + _STAYING * (code == previous) for code, token in self._languages.items()}
        return max(scores, key=scores.__getitem__, default="en")

    def _claims(self, tokens: list[int], likelihoods: list[float], length: int) -> Iterator[Claim]:
        """The text between each two time stamps. Whisper opens a last claim with no text if it leaves speech over."""
        is_finished, start, count = self._config.eos_token_id in tokens, 0, 0
        tokens = [token for token in tokens if token != self._config.eos_token_id]
        for is_stamp, group in groupby(tokens, lambda token: token >= self._first_stamp):
            count += len(run := list(group))
            if is_stamp:
                start = self._frame(run[-1])
                if count == len(tokens) and len(run) > 1:
                    yield Claim(start, None, "", 0)
                continue
            end = self._frame(tokens[count]) if count < len(tokens) else length if is_finished else None
            text = self._processor.tokenizer.decode(run, skip_special_tokens=True, clean_up_tokenization_spaces=False)
            yield Claim(start, end, " ".join(text.split()), float(np.mean(likelihoods[count - len(run) : count])))

    def _frame(self, stamp: int) -> int:
        return (stamp - self._first_stamp) * _STAMP_FRAMES

    def hear(self, passage: Sound, language: str | None, previous: str | None) -> Hearing:
        """What Whisper makes of a passage, in `language`, or else in the likeliest one, given the `previous`."""
        whisper, likelihoods = self._whisper, _Likelihoods()
        limit = _SPARE_TOKENS + _TOKENS_A_SECOND * len(passage) // FRAME_RATE
        with _quietly():
            encoded = whisper.get_encoder()(self._log_mel(passage).to(whisper.dtype))
            opening = torch.tensor([[self._config.decoder_start_token_id]])
            logits = whisper(encoder_outputs=encoded, decoder_input_ids=opening, use_cache=False).logits[0, 0].float()
            language = language or self._likeliest_language(logits, previous)
            tokens = whisper.generate(
                encoder_outputs=encoded,
                return_timestamps=True,
                force_unique_generate_call=True,
                max_new_tokens=min(limit, whisper.config.max_target_positions - _SPARE_TOKENS),
                num_beams=1,
                logits_processor=LogitsProcessorList([likelihoods]),
                **({"language": language, "task": "transcribe"} if self._languages else {}),
            )[0, -len(likelihoods.values) :]
        no_speech = float(logits.softmax(-1)[self._config.no_timestamps_token_id - 1])
        return Hearing(list(self._claims(tokens.tolist(), likelihoods.values, len(passage))), language, no_speech)


recognizer_in = lru_cache(maxsize=1)(Recognizer)
