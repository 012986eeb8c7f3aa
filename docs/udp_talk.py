"""Two programs that talk over UDP on loopback. Start the listener first: it prints its port.

    python docs/udp_talk.py listen heard.wav
    python docs/udp_talk.py talk samples/young-man.wav PORT --loss 10

A datagram is a count of two bytes and then a packet. The count tells the listener what was lost, and one with no packet
ends the talk.
"""

import argparse
import random
import socket
import time
from contextlib import suppress

import soundfile

import malcodec

HOST = "127.0.0.1"
COUNTS = 1 << 16
PATIENCE = 120  # seconds without a datagram, after which the listener hangs up


def talk(link: socket.socket, options: argparse.Namespace) -> None:
    samples, rate = soundfile.read(options.file)
    encoder = malcodec.LiveEncoder(rate, bitrate=800, model=options.model)
    luck, count, step = random.Random(1), 0, rate // 50

    def send(packets: list[bytes]) -> None:
        nonlocal count
        for packet in packets:
            if not packet or 100 * luck.random() >= options.loss:
                link.sendto((count % COUNTS).to_bytes(2) + packet, (HOST, options.port))
            count += 1

    began = time.monotonic()
    for start in range(0, len(samples), step):  # 20 ms at a time, as a microphone gives them
        time.sleep(max(began + (start + step) / rate - time.monotonic(), 0))
        send(encoder.push(samples[start : start + step]))
    send([*encoder.flush(), b""])


def listen(link: socket.socket, options: argparse.Namespace) -> None:
    decoder = malcodec.LiveDecoder(model=options.model)
    link.bind((HOST, 0))
    link.settimeout(PATIENCE)
    print(link.getsockname()[1], flush=True)
    blocks, expected, lost = [], 0, 0
    with suppress(TimeoutError):
        while True:
            datagram = link.recv(256)
            missing, packet = (int.from_bytes(datagram[:2]) - expected) % COUNTS, datagram[2:]
            if missing > COUNTS // 2:  # it is late, and has been concealed already
                continue
            blocks += [decoder.push(None) for _ in range(missing)]
            expected, lost = expected + missing + 1, lost + missing
            if not packet:
                break
            blocks.append(decoder.push(packet))
    blocks.append(decoder.flush())
    with soundfile.SoundFile(options.file, "w", decoder.sample_rate, 1) as sound:
        for block in blocks:
            sound.write(block)
    print(f"{lost} of {len(blocks) - 1} packets were lost")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("role", choices=("talk", "listen"))
    parser.add_argument("file", help="the recording to send, or to write")
    parser.add_argument("port", type=int, nargs="?", help="the listener's")
    parser.add_argument("--loss", type=float, default=0, help="the percentage of packets to drop")
    parser.add_argument("--model")
    options = parser.parse_args()
    if options.role == "talk" and options.port is None:
        parser.error("talk needs the port that the listener printed")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as link:
        (talk if options.role == "talk" else listen)(link, options)
