"""Talk that is protected against loss, when its packets come twice, out of order, or after a long gap."""

import numpy as np
import pytest

import malcodec
from malcodec.live.decoder import TalkDecoder
from malcodec.packets import kiss

PACKET = 2560  # samples


@pytest.fixture(scope="module")
def sent(talk, speech):
    packets = talk(speech, 8000, protect="loss")
    assert len(packets) == 24
    return packets


def listen(packets, decoder=None):
    """The samples, and the counts of packets: in all, concealed and repaired. A number is seconds of waiting."""
    decoder, blocks = decoder or malcodec.LiveDecoder(vocoder="classic"), []
    for packet in packets:
        if isinstance(packet, float):
            decoder.wait(packet)
        else:
            blocks.append(decoder.push(packet))
    return np.concatenate([*blocks, decoder.flush()]), (decoder.packets, decoder.concealed, decoder.repaired)


def recorder():
    return TalkDecoder(keeps_time=True, vocoder="classic")


@pytest.fixture(scope="module")
def whole(sent):
    return listen(sent)[0]


@pytest.mark.parametrize("late", [1, 6])
def test_a_repeaters_late_copies_are_dropped(sent, whole, late):
    heard, counts = listen(copy for at, packet in enumerate(sent) for copy in (packet, sent[max(at - late, 0)]))
    assert (np.array_equal(heard, whole), counts) == (True, (24, 0, 0))


@pytest.mark.parametrize("late", [1, 3])
def test_a_late_packet_is_put_back_in_a_recording_and_dropped_in_a_call(sent, whole, late):
    packets = [*sent[:8], *sent[9 : 9 + late], sent[8], *sent[9 + late :]]
    heard, counts = listen(packets, recorder())
    assert (np.array_equal(heard, whole), counts) == (True, (24, 0, 0))
    heard, counts = listen(packets)
    assert (len(heard), counts) == (len(whole), (24, 0, 1))


@pytest.mark.parametrize("lost", [4, 6, 7])
def test_every_gap_that_the_numbers_show_is_counted(sent, lost):
    packets = sent[:5] + sent[5 + lost :]
    heard, counts = listen(packets)
    assert (len(heard), counts) == ((27 - lost) * PACKET, (24, lost - 1, 1))  # a call fills three
    facts = malcodec.info(b"".join(map(kiss.frame, packets)))
    assert (facts["duration"], facts["missing"][0].split()[:3]) == (7.68, [str(lost - 1), "of", "24"])


@pytest.mark.parametrize("lost", [8, 11, 14])
def test_the_clock_tells_a_long_gaps_length(sent, lost):
    heard, counts = listen([*sent[:5], 0.32 * (lost + 1) + 0.2, *sent[5 + lost :]], recorder())
    assert (len(heard), counts) == (24 * PACKET, (24, lost - 1, 1))


def test_neither_a_stall_nor_the_pause_after_an_over_is_a_loss(sent, speech):
    assert listen([*sent[:5], 1.6, *sent[5:8]], recorder())[1] == (8, 0, 0)
    encoder = malcodec.LiveEncoder(8000, protect="loss")
    over = encoder.push(speech[:8000]) + encoder.pause()
    assert listen([*over, 0.32 * 9, *encoder.push(speech[:8000])], recorder())[1][1:] == (0, 0)


def test_digital_silence_is_not_taken_for_copies(talk):
    silent = talk(np.zeros(6 * 8000), 8000, protect="loss")
    assert listen(silent[:10] + silent[11:])[1] == (len(silent), 0, 1)
