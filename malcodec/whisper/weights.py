"""Finding, fetching and loading a Whisper. Nothing here touches the network until a caller names one."""

import json
import os
import re
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from malcodec._support.progress import say
from malcodec.errors import InputError, MalcodecError, ModelError

WhisperName = str | os.PathLike[str]

_HUB_NAME = re.compile(r"\w[\w.-]*/[\w.-]+")
_FILES = ["*.json", "*.txt", "model.safetensors", "model-*.safetensors"]  # never a pickle, which could run code


def _has_weights(folder: Path) -> bool:
    return (folder / "config.json").is_file() and any(folder.glob("model*.safetensors"))


def _check_kind(config: Path, name: WhisperName) -> None:
    try:
        kind = json.loads(config.read_bytes())["model_type"]
    except (OSError, ValueError, KeyError, TypeError):
        raise ModelError(f"cannot read a model's type from {config}; expected a Whisper's config.json") from None
    if kind != "whisper":
        raise ModelError(f"{name} is a {kind} model; expected a Whisper")


@cache
def _fetched(name: str) -> Path:
    from huggingface_hub import hf_hub_download, snapshot_download

    with suppress(OSError):
        if _has_weights(folder := Path(snapshot_download(name, allow_patterns=_FILES, local_files_only=True))):
            return folder
    try:
        _check_kind(Path(hf_hub_download(name, "config.json")), name)
        size = sum(file.file_size or 0 for file in snapshot_download(name, allow_patterns=_FILES, dry_run=True))
        say(f"malcodec: fetching {name} from Hugging Face, once: {size / 1e6:.0f} MB")
        return Path(snapshot_download(name, allow_patterns=_FILES))
    except ModelError:
        raise
    except Exception as error:  # the hub's client passes on those of its HTTP library, which share no base with its own
        reason = str(error).strip().partition("\n")[0].rstrip(".")
        raise ModelError(
            f"cannot fetch {name} from Hugging Face: {reason}; check the name and the network, or give a folder "
            "that holds a Whisper's config.json and model.safetensors"
        ) from None


def whisper_folder(name: WhisperName) -> Path:
    """Where a Whisper's files are. `name` is a folder, a name on Hugging Face, or one of OpenAI's: "whisper-base"."""
    if not isinstance(name, str | os.PathLike) or not os.fspath(name):
        raise InputError(f'expected a Whisper\'s name, such as "whisper-base", or its folder; got {name!r}')
    if not (find_spec("torch") and find_spec("transformers")):
        raise MalcodecError('Whisper needs an extra: in malcodec\'s folder, run pip install ".[whisper]"')
    if not (folder := Path(name)).is_dir():
        full = f"openai/{name}" if str(name).startswith("whisper-") and "/" not in str(name) else str(name)
        if not isinstance(name, str) or not _HUB_NAME.fullmatch(full):
            raise ModelError(f'there is no folder {name}, and that is no Whisper\'s name, such as "whisper-base"')
        folder = _fetched(full)
    if not _has_weights(folder):
        raise ModelError(f"{name} has no config.json and model.safetensors; expected a Whisper's folder")
    _check_kind(folder / "config.json", name)
    return folder


def number_type() -> Any:
    """bfloat16 where the processor multiplies it, and otherwise float32, which is then several times faster."""
    import torch

    has = torch.cpu.get_capabilities()
    return torch.bfloat16 if any(has.get(name) for name in ("avx512_bf16", "amx_bf16")) else torch.float32


def load_whisper(name: WhisperName) -> Any:
    """transformers' `WhisperForConditionalGeneration`, in `number_type` and with its weights frozen."""
    folder = whisper_folder(name)
    from safetensors import SafetensorError
    from transformers import WhisperForConditionalGeneration
    from transformers.utils import logging

    logging.disable_progress_bar()
    try:
        whisper = WhisperForConditionalGeneration.from_pretrained(folder, dtype=number_type(), use_safetensors=True)
    except (OSError, ValueError, RuntimeError, SafetensorError) as error:
        raise ModelError(f"cannot load the Whisper {name}: {error}") from None
    return whisper.eval().requires_grad_(False)
