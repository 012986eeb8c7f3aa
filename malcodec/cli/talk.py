"""malcodec encode --live."""

import argparse
from functools import partial
from typing import Any

import numpy as np

from malcodec._support.files import check_output, is_piped, naming
from malcodec.archive.ports import is_port, open_output, real_time
from malcodec.archive.transcode import refuse_coded
from malcodec.audio import open_audio
from malcodec.audio.headerless import RAW_RATE
from malcodec.cli import live
from malcodec.cli.messages import count, refuse_audio_name, refuse_terminal, report, size_and_rate, warn
from malcodec.cli.options import default_output
from malcodec.live.encoder import LiveEncoder
from malcodec.live.format import DEFAULT_PACKET_MS
from malcodec.live.pacing import send_overs
from malcodec.model import as_model
from malcodec.packets import kiss
from malcodec.packets.files import TALK_SUFFIX

_CATCH_UP_SECONDS = 1  # of a microphone's packets that may go to a port at once, so that a stall leaves no delay


def encode(options: argparse.Namespace, source: str, raw_settings: dict[str, Any]) -> int:
    """Send the talk that `source` gives. `raw_settings` are for `open_audio`."""
    live.refuse_with_live(options, "max_bytes", "packet_bytes", "link", "text", "jobs", "scheduler")
    target = default_output(options.input, options.output, kiss.SUFFIX if options.framing else TALK_SUFFIX)
    inputs = source, options.model
    refuse_terminal(target)
    refuse_audio_name(target, "live packets")
    refuse_coded(source, any(raw_settings.values()))
    check_output(target, force=options.force, inputs=inputs)
    names = "bitrate", "packet_ms", "protect", "wideband", "denoise"
    settings = {name: value for name in names if (value := getattr(options, name)) is not None}
    make_encoder = partial(LiveEncoder, model=as_model(options.model), **settings)
    # The first is slow, and speech that queued meanwhile would delay the whole talk.
    if make_encoder(sample_rate=RAW_RATE).packet_bytes < kiss.LEAST_BYTES and options.framing:
        warn(options.input, [f"a TNC may drop packets under {kiss.LEAST_BYTES} bytes; raise --bitrate or --packet-ms"])
    idle_ms = live.IDLE_MS if options.idle_ms is None else options.idle_ms
    wait_turn = real_time((options.packet_ms or DEFAULT_PACKET_MS) / 1000, _CATCH_UP_SECONDS * is_piped(source))
    frames = packets = size = 0

    def counted(block: np.ndarray) -> np.ndarray:
        nonlocal frames
        frames += len(block)
        return block

    def send(ready: list[bytes]) -> None:
        nonlocal packets, size
        for packet in ready:
            if is_port(target, file):
                wait_turn()
            packets, size = packets + 1, size + file.write(kiss.frame(packet) if options.framing else packet)
            file.flush()

    with open_audio(source, live=True, **raw_settings) as audio:
        encoder = make_encoder(sample_rate=audio.sample_rate)
        is_call = is_piped(source) and is_piped(target) and audio.seconds is None
        with open_output(target, force=options.force, inputs=inputs) as file, naming(source):
            send_overs(encoder, map(counted, audio.blocks), audio.sample_rate, send, is_call * idle_ms / 1000)
    warn(options.input, audio.notes)
    sent = f"{count(packets, 'packet')} of {encoder.packet_bytes} bytes"
    report(options, target, f"{size_and_rate(frames / audio.sample_rate, size)}, {sent}")
    return 0
