"""A voice note over LXMF, and a call's frames over LXST, as an app for Reticulum would send them.

    pip install lxmf lxst
    python docs/reticulum_app.py samples/young-man.wav note.wav call.wav

Both ends run in this one program, and Reticulum is given no interface: each packet is encrypted and then handed back
to it. An app would call `RNS.Packet.send` instead, on a `RNS.Link` for the call. Neither protocol has a number for
malcodec, so both ends must run this code.
"""

import argparse
import queue
import tempfile
from collections.abc import Callable
from pathlib import Path

import LXMF
import LXST
import numpy as np
import RNS
import soundfile
from LXST.Codecs import Codec
from LXST.Network import FIELD_FRAMES, LinkSource, Packetizer
from RNS.vendor import umsgpack

import malcodec

CONFIGURATION = "[reticulum]\nshare_instance = No\nenable_transport = No\n[logging]\nloglevel = -1\n[interfaces]\n"
CODEC_BYTE = b"M"  # before each frame of a call, where LXST names the codec
PACKET_MS = 320
PATIENCE = 60  # seconds

Send = Callable[[RNS.Packet], object]


def voice_note(samples: np.ndarray, rate: int, to: RNS.Destination, source: RNS.Destination) -> list[LXMF.LXMessage]:
    """Messages that each fit one packet. Any that arrive can be played."""
    method = LXMF.LXMessage.OPPORTUNISTIC
    return [
        LXMF.LXMessage(to, source, fields={LXMF.FIELD_AUDIO: [LXMF.AM_CUSTOM, packet]}, desired_method=method)
        for packet in malcodec.encode_packets(samples, rate, link="lxmf")
    ]


def play_note(messages: list[LXMF.LXMessage]) -> tuple[np.ndarray, int]:
    return malcodec.decode_packets([message.fields[LXMF.FIELD_AUDIO][1] for message in messages], max_seconds=600)


class Malcodec(Codec):
    """LXST's codecs give one frame for each that they take, at the rate of the sound card."""

    frame_quanta_ms = frame_max_ms = PACKET_MS
    channels = 1

    def __init__(self, microphone_rate: int = 48000, speaker_rate: int = 48000) -> None:
        self.encoder = malcodec.LiveEncoder(microphone_rate, 1200, PACKET_MS, protect="loss", lockstep=True)
        self.decoder = malcodec.LiveDecoder(sample_rate=speaker_rate, lockstep=True)

    def encode(self, frame: np.ndarray) -> bytes:
        (packet,) = self.encoder.push(frame)
        return packet

    def decode(self, packet: bytes) -> np.ndarray:
        """LXST reports no losses, but these packets are numbered. After one, this gives its samples too."""
        return self.decoder.push(packet)[:, None]


class Sender(Packetizer):
    """LXST's own knows only its three codecs."""

    def __init__(self, destination: RNS.Link | RNS.Destination, send: Send = RNS.Packet.send) -> None:
        super().__init__(destination)
        self.send = send

    def handle_frame(self, frame: bytes, source: object = None) -> None:
        if not self.squelched:
            data = umsgpack.packb({FIELD_FRAMES: CODEC_BYTE + frame})
            self.send(RNS.Packet(self.destination, data, create_receipt=False))


class Receiver(LinkSource):
    """Plays our frames, and leaves the signalling to LXST."""

    def _packet(self, data: bytes, packet: RNS.Packet) -> None:
        frame = umsgpack.unpackb(data).get(FIELD_FRAMES, b"")
        if frame[:1] == CODEC_BYTE:
            self.sink.handle_frame(self.codec.decode(frame[1:]), self)
        else:
            super()._packet(data, packet)


class Speaker(LXST.Sinks.Sink):
    """Stands in for `LXST.Sinks.LineSink`."""

    def __init__(self) -> None:
        self.frames: queue.Queue[np.ndarray] = queue.Queue()

    def handle_frame(self, frame: np.ndarray, source: object) -> None:
        self.frames.put(frame)


def hand_back(packet: RNS.Packet) -> None:
    packet.pack()
    RNS.Transport.inbound(packet.raw)


def send_note(samples: np.ndarray, rate: int, folder: str, output: str) -> None:
    router, listener, inbox = LXMF.LXMRouter(storagepath=folder), RNS.Identity(), queue.Queue()
    router.register_delivery_identity(listener)
    router.register_delivery_callback(inbox.put)
    to = RNS.Destination(listener, RNS.Destination.OUT, RNS.Destination.SINGLE, "lxmf", "delivery")
    source = RNS.Destination(RNS.Identity(), RNS.Destination.IN, RNS.Destination.SINGLE, "lxmf", "delivery")
    messages = voice_note(samples, rate, to, source)
    for message in messages:  # an app gives each to `router.handle_outbound`
        message.pack()
        assert message.method == LXMF.LXMessage.OPPORTUNISTIC, "it does not fit one packet"
        hand_back(RNS.Packet(to, message.packed[LXMF.LXMessage.DESTINATION_LENGTH :]))
    soundfile.write(output, *play_note([inbox.get(timeout=PATIENCE) for _ in messages]))
    print(f"the note: {len(messages)} LXMF messages")


def call(samples: np.ndarray, rate: int, output: str) -> None:
    listener, speaker, microphone = RNS.Identity(), Speaker(), LXST.Sources.Source()
    far, near = (
        RNS.Destination(listener, direction, RNS.Destination.SINGLE, "example", "call")
        for direction in (RNS.Destination.IN, RNS.Destination.OUT)
    )
    codec, heard = Malcodec(rate), []
    LXST.Pipeline(Receiver(far, None), far_codec := Malcodec(), speaker)
    LXST.Pipeline(microphone, codec, Sender(near, hand_back))
    size = rate * PACKET_MS // 1000
    frames = np.pad(samples, ((0, -len(samples) % size), (0, 0))).reshape(-1, size, samples.shape[1])
    for packet in [*map(codec.encode, frames), *codec.encoder.pause()]:  # as `LXST.Sources.LineSource` gives them
        microphone.sink.handle_frame(packet, microphone)
        heard.append(speaker.frames.get(timeout=PATIENCE))
    soundfile.write(output, np.concatenate(heard), far_codec.decoder.sample_rate)
    print(f"the call: {len(heard)} LXST frames, {far_codec.decoder.concealed} concealed")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("recording")
    parser.add_argument("note", help="where to write the note as it was heard")
    parser.add_argument("call", help="and the call")
    options = parser.parse_args()
    recording = soundfile.read(options.recording, dtype="float32", always_2d=True)
    with tempfile.TemporaryDirectory() as home:
        Path(home, "config").write_text(CONFIGURATION)
        RNS.Reticulum(configdir=home)
        send_note(*recording, home, options.note)
        call(*recording, options.call)
