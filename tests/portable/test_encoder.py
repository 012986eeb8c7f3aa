"""The C encoder keeps to its budget, and codes speech as well as the Python does."""

import base64
import ctypes

import numpy as np
import pytest
import soxr

import malcodec
from bench.portable.library import Library, LibraryError, Packet, decibels
from malcodec.container.links import message_size
from malcodec.inbox.sources import given_coded
from malcodec.vocoder.analysis import audio_frames

UNAIDED = {"effort": 0, "denoise": False}  # where the two encoders make nearly the same choices


@pytest.fixture(scope="module")
def library(make):
    return Library(make("libmalcodec.so"), make("models/speech-2.bin").read_bytes())


def pcm(samples):
    return np.rint(32768 * samples).clip(-32768, 32767).astype(np.int16)


@pytest.fixture(scope="module")
def long(speech):
    """33 s at 8 kHz, with speech across the first boundary, a silent chunk, and faint noise around quiet speech."""
    hiss = 2e-4 * np.random.default_rng(0).standard_normal(8000 * 12)
    hiss[30000:54000] += 0.2 * speech[:24000]
    return pcm(np.concatenate([np.zeros(8000 * 8), speech[:17000], np.zeros(8000 * 11), hiss]))


def distortion(samples, rate, coded):
    """The mean squared error in the loudness of the speech that Python decodes."""
    heard, heard_rate = (malcodec.decode if isinstance(coded, bytes) else malcodec.decode_packets)(coded)
    before, after = (
        np.exp(0.11 * audio_frames(*each, heard_rate).envelope) for each in ((samples, rate), (heard, heard_rate))
    )
    return np.square(before - after).mean()


def check_like_python(samples, rate, ours, theirs):
    assert distortion(samples, rate, ours) < 1.1 * distortion(samples, rate, theirs)


@pytest.mark.parametrize(("bitrate", "wideband"), [(150, False), (450, True), (None, False), (2400, True)])
def test_a_file_keeps_to_its_rate(library, recording, bitrate, wideband):
    ours, theirs = (
        encode(*recording, bitrate, wideband=wideband, effort=0) for encode in (library.encode, malcodec.encode)
    )
    assert len(theirs) - 2 <= len(ours) <= (bitrate or 800) / 8 * len(recording[0]) / 16000
    check_like_python(*recording, ours, theirs)


@pytest.mark.parametrize("rate", [11025, 44100, 48000])
def test_other_rates_are_resampled_and_lose_their_offset(library, recording, rate):
    samples = pcm(soxr.resample(recording[0][8000:24001] / 32768, 16000, rate) + 0.1)
    ours, theirs = (encode(samples, rate, 1200, **UNAIDED) for encode in (library.encode, malcodec.encode))
    assert ours[:6] == theirs[:6]  # the count of samples, and the level
    check_like_python(samples, rate, ours, theirs)


def test_pieces_of_any_size_give_the_same_file_and_silence_is_free(library, long):
    whole, parts = library.encode(long, 8000, 300), []
    assert len(whole) == pytest.approx(len(malcodec.encode(long, 8000, 300)), rel=0.05)
    assert 8 * len(whole) < 110 * len(long) / 8000
    with library.made("encoder", bitrate=300) as encoder:
        out = library.room(encoder, long)
        for block in np.split(long, [1, 1, 799, 102400, 102401, 250000]):
            parts.append(out[: library.call("encoder_push", encoder, block, out)].tobytes())
        with pytest.raises(LibraryError, match="bad_argument"):
            library.call("encode", encoder, long, out)
        assert b"".join(parts) + out[: library.call("encoder_flush", encoder, out)].tobytes() == whole
        assert out[: library.call("encode", encoder, long, out)].tobytes() == whole


def test_a_size_is_shared_among_chunks_with_progress(library, long):
    shares = []
    watcher = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_double)(lambda _, share: shares.append(share))
    with library.made("encoder", max_bytes=400, **UNAIDED) as encoder:
        library.c.malcodec_encoder_watch(encoder, watcher, None)
        ours = (out := library.room(encoder, long))[: library.call("encode", encoder, long, out)].tobytes()
    assert 396 <= len(ours) <= 400 and shares == sorted(shares) and shares[0] < shares[-1] == 1
    check_like_python(long, 8000, ours, malcodec.encode(long, 8000, max_bytes=400, **UNAIDED))


@pytest.mark.parametrize("after", [1, 4])
@pytest.mark.parametrize(
    "settings", [{"bitrate": 300}, {"max_bytes": 400}, {"packet_bytes": 60}, {"link_bytes": 219}], ids=str
)
def test_a_cancelled_encode_stops_at_once_and_leaves_the_encoder_as_new(library, long, settings, after):
    def watch(_, share):
        shares.append(share)
        if len(shares) == after:
            library.c.malcodec_encoder_cancel(encoder)

    def encode(samples):
        out, places = library.room(encoder, samples), (Packet * 300)()
        if "packet_bytes" in settings or "link_bytes" in settings:
            count = library.call("encode_packets", encoder, samples, out, places, len(places))
            return out[: sum(packet.size for packet in places[:count])].tobytes()
        return out[: library.call("encode", encoder, samples, out)].tobytes()

    shares, watcher = [], ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_double)(watch)
    with library.made("encoder", effort=1, **settings) as encoder:
        expected = encode(long[70000:74000])
        library.c.malcodec_encoder_watch(encoder, watcher, None)
        with pytest.raises(LibraryError, match="cancelled"):
            encode(long)
        assert len(shares) == after
        assert encode(long[70000:74000]) == expected


def test_what_cannot_fit_is_an_error(library, recording):
    assert len(library.encode(*recording, link_bytes=219, effort=0)) in range(215, 220)
    assert len(library.encode(*recording, 300, link_bytes=140, effort=0)) in range(108, 113)
    for settings in {"max_bytes": 12}, {"link_bytes": 140}:
        with pytest.raises(LibraryError, match="does_not_fit"):
            library.encode(*recording, **settings)
    with library.made("encoder", sample_rate=16000) as encoder, pytest.raises(LibraryError, match="small_buffer"):
        library.call("encode", encoder, recording[0], np.empty(200, np.uint8))
    for settings in {"bitrate": 149}, {"bitrate": 2401}, {"packet_bytes": 49}, {"salvage": 1}:
        with pytest.raises(LibraryError, match="bad_setting"):
            library.encode(*recording, **settings)


@pytest.mark.parametrize(
    "settings", [{"packet_bytes": 60, "wideband": True}, {"packet_bytes": 140, "fill": True}], ids=str
)
def test_packets_are_cut_as_in_python(library, recording, settings):
    ours, theirs = (
        encode(*recording, 600, **UNAIDED, **settings) for encode in (library.encode_packets, malcodec.encode_packets)
    )
    assert [packet[:3] for packet in ours] == [packet[:3] for packet in theirs]
    assert max(map(len, ours)) <= settings["packet_bytes"] and abs(sum(map(len, ours)) - sum(map(len, theirs))) <= 3
    check_like_python(*recording, ours, theirs)


@pytest.mark.parametrize(
    ("link", "seconds", "settings"),
    [
        ("reticulum", 1, {}),
        ("meshtastic", 1, {"fill": True}),
        ("sms", 1, {}),
        ("sms", 1, {"fill": False}),
        ("sms", 1, {"bitrate": 300}),
        ("meshtastic", 3, {"bitrate": 2000}),
        ("meshtastic", 3, {"text": True}),
    ],
    ids=str,
)
def test_a_links_rules_give_the_sizes_of_pythons(library, recording, link, seconds, settings):
    samples, index = recording[0][-16000 * seconds :], library.call("link_index", link.encode())
    ours = library.encode_packets(samples, 16000, link=index, effort=0, **settings)
    theirs = malcodec.encode_packets(samples, 16000, link=link, effort=0, **settings)
    theirs = [*map(base64.b64decode, theirs)] if "text" in settings else theirs
    assert len(ours) == len(theirs) and max(map(len, ours)) <= message_size(link, None, "text" in settings)
    assert sum(map(len, ours)) == pytest.approx(sum(map(len, theirs)), abs=3, rel=0.03)


def test_a_link_gets_one_message_if_that_fits_and_marks_tell_messages_apart(library, recording, long):
    link = {"link_bytes": 219, "effort": 1}
    assert library.encode_packets(*recording, **link) == [library.encode(*recording, **link)]
    ours, theirs = (
        library.encode_packets(long, 8000, link_bytes=140, effort=0),
        malcodec.encode_packets(long, 8000, 450, link="sms", effort=0),
    )
    assert len(ours) == len(theirs) and max(map(len, ours)) <= 140
    check_like_python(long, 8000, ours, theirs)
    messages = (
        library.encode_packets(recording[0][start : start + 3200], 16000) for start in (8000, 9000, 10000, 8000)
    )
    first, *others, again = (given_coded(packets).messages[0].parts[0].label for packets in messages)
    assert first == again and first not in others


def test_a_very_long_message_ends_with_a_packet_of_one_block(library):
    packets = library.encode_packets(np.zeros(2**21 + 999, np.int16), 8000, packet_bytes=50)
    assert packets[-1][0] >> 4 == 15 and len(malcodec.decode_packets(packets)[0]) == 2**21 + 999


HARD = {
    "empty": np.zeros(0),
    "one sample": np.ones(1) / 2,
    "silence": np.zeros(9000),
    "a click": np.eye(1, 9000, 4000)[0],
    "full-scale noise": np.random.default_rng(0).choice([-1.0, 1.0], 16000),
    "a full-scale square wave": np.sign(np.sin(0.1 * np.arange(16000))),
    "a sweep": 0.3 * np.sin(1e-4 * np.arange(16000) ** 2),
}


@pytest.mark.parametrize("name", HARD)
def test_sounds_that_are_not_speech_keep_their_length_and_level(library, name):
    samples = pcm(HARD[name])
    for bitrate in 150, 2400:
        ours, theirs = library.encode(samples, 8000, bitrate), malcodec.encode(samples, 8000, bitrate)
        heard, expected = malcodec.decode(ours)[0], malcodec.decode(theirs)[0]
        assert len(ours) <= max(len(theirs) + 2, bitrate * len(samples) / 64000) and len(heard) == len(samples)
        assert np.linalg.norm(heard) == pytest.approx(np.linalg.norm(expected), rel=0.25, abs=1e-3)
    assert len(library.decode(library.encode_packets(samples, 8000, packet_bytes=50))[0]) == len(samples)
    if np.abs(heard).max(initial=0) > 0.5:
        assert decibels(library.decode(ours)[0] / 32768, heard) > 40  # through the limiter too
