"""The C inbox, on the cases that Python and JavaScript run too, and on seeded mixtures of them."""

import random
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

import malcodec
from bench.portable.library import Library, LibraryError
from malcodec.container.format import pack_chunk
from malcodec.container.reader import read_chunks
from malcodec.export.flat_model import flat_model
from malcodec.packets import kiss
from tests.inbox.cases import FOOTER, as_file, cases, checking_model, in_packets, lines, spelt
from tests.inbox.test_cases import mangled
from tests.portable.sounds import GOLDEN, NOTE, TALK


@pytest.fixture(scope="module")
def shipped(make):
    return [make(f"models/speech-{version}.bin").read_bytes() for version in (2, 1)]


@pytest.fixture(scope="module")
def library(make, shipped):
    return Library(make("libmalcodec.so"), *shipped)


@pytest.fixture(scope="module")
def checking(make, shipped):
    return Library(make("libmalcodec.so"), flat_model(checking_model()), *shipped)


def add_all(library, inbox, pieces):
    """Returns whether the inbox told of anything that is in no message."""
    errors = set()
    for piece, sender in pieces:
        try:
            library.add(inbox, piece, sender)
        except LibraryError as error:
            errors.add(str(error))
    facts = library.facts("inbox", inbox)
    return bool(errors - {"not_speech"} or facts["skipped"] or facts["strangers"])


def check(library, inbox, expected):
    messages = list(library.messages(inbox))
    assert len(messages) == len(expected)
    for found, wanted in zip(messages, expected, strict=True):
        rate = wanted.sample_rate
        assert (found.facts["whole"], found.sender) == (wanted.whole, wanted.sender)
        assert (found.facts["sample_rate"], found.facts["samples"]) == (rate, wanted.samples)
        assert found.missing == [(round(a * rate), -1 if b is None else round(b * rate)) for a, b in wanted.missing]
        if found.facts["is_file"]:
            assert wanted.coded.endswith(b"".join(found.pieces))  # after any tags
        else:
            assert found.pieces == wanted.coded


def test_every_case_gives_its_messages(library, checking):
    failures = {}
    for name, case in cases().items():
        with (chosen := checking if case.model else library).made("inbox") as inbox:
            try:
                assert add_all(chosen, inbox, case.pieces) == case.damage
                check(chosen, inbox, case.messages)
            except AssertionError as error:
                failures[name] = str(error)[:200]
    assert not failures, "\n".join(map(str, failures.items()))


@pytest.mark.parametrize(
    "name", ["packets: lines", "packets: the first and last are missing", "file: long, a lost character", "file: tags"]
)
@pytest.mark.parametrize("salvage", [False, True])
def test_a_message_sounds_as_its_parts_do_alone(library, name, salvage):
    with library.made("inbox") as inbox:
        add_all(library, inbox, cases()[name].pieces)
        expected = library.decode(cases()[name].messages[0].coded, salvage=True, vocoder="classic")[0]
        assert np.array_equal(library.decode_message(inbox, 0, salvage=salvage, vocoder="classic"), expected)
        with pytest.raises(LibraryError, match="too_long"):
            library.decode_message(inbox, 0, max_ms=1000)


def test_messages_survive_any_prose_line_breaks_and_order(library):
    messages, rng = [in_packets(0, 4, 5), in_packets(4, 3, 6), as_file(3)], random.Random(0)
    items = [(one, message) for message in messages[:2] for one in message.coded] + [(messages[2].coded, messages[2])]
    for _ in range(100):
        order = rng.sample(arrivals := items + rng.choices(items, k=2), len(arrivals))
        texts = [mangled(rng, data) for data, _ in order]
        with library.made("inbox") as inbox:
            assert not add_all(library, inbox, [(piece, None) for piece in rng.choice([texts, ["\n".join(texts)]])])
            check(library, inbox, list({id(message): message for _, message in order}.values()))


def test_packets_that_run_into_prose_vouch_for_each_other(library):
    message = in_packets(0, 4, 5)
    with library.made("inbox") as inbox:
        library.add(inbox, "".join(f"Ann: {spelt(packet).rstrip('=')}Sent by satellite\n" for packet in message.coded))
        check(library, inbox, [message])


def test_kiss_may_be_cut_anywhere(library):
    messages = [as_file(3), in_packets(0, 4, 5), as_file(2)]
    data = b"".join(map(kiss.frame, [messages[0].coded, *messages[1].coded, messages[2].coded]))
    for pieces in [*([data[:at], data[at:]] for at in range(1, len(data))), [bytes([byte]) for byte in data]]:
        with library.made("inbox") as inbox:
            assert not add_all(library, inbox, [(piece, None) for piece in pieces]), len(pieces[0])
            check(library, inbox, messages)


def test_thousands_of_chunks_find_their_places_in_any_order(library):
    _, silent, last = read_chunks((GOLDEN / "v2-chunks.mal").read_bytes())
    chunks = [
        *(pack_chunk(replace(silent, index=index)) for index in range(3000)),
        pack_chunk(replace(last, index=3000)),
    ]
    with library.made("inbox") as inbox:
        library.add(inbox, b"".join(random.Random(0).sample(2 * chunks, 2 * len(chunks))))
        (message,) = library.messages(inbox)
    assert message.facts["whole"] and message.pieces == chunks


def test_a_piece_that_holds_nothing_is_called_what_it_is(library, checking, recording):
    note, packets = NOTE.read_bytes(), in_packets(0, 4, 5).coded
    strangers = checking.encode_packets(*recording, packet_bytes=60, effort=0)
    pieces = {
        "not_speech": [
            FOOTER,
            "commit 4daf86b0c2941c2b2ac61d671fb152b97959922f75",
            b"\xff\xd8\xff\xe0" + bytes(range(256)),
        ],
        "damaged": [note[:-1], spelt(note[:-9]), packets[0][:-1], spelt(packets[0])[:-9]],
        "wrong_model": [pack_chunk(replace(read_chunks(note)[0], model_id=1)), lines(strangers)],
        "too_new": [b"\xb0" + note[1:]],
        "live_talk": [b"".join(TALK), b"".join(map(kiss.frame, TALK))],
        "too_large": [bytes(2**26 + 1)],
    }
    for error, piece in ((name, each) for name in pieces for each in pieces[name]):
        with library.made("inbox") as inbox:
            with pytest.raises(LibraryError, match=error):
                library.add(inbox, piece)
            assert [library.add(inbox, note), library.add(inbox, note)] == [1, 1]
            assert (library.facts("inbox", inbox)["messages"], library.facts("inbox", inbox)["repeats"]) == (1, 1)


def test_a_message_that_is_removed_can_come_again(library):
    one, two = in_packets(0, 4, 5), as_file(3)
    with library.made("inbox") as inbox:
        library.add(inbox, lines([*one.coded, two.coded]))
        library.call("inbox_remove", inbox, 0)
        check(library, inbox, [two])
        library.add(inbox, lines([*one.coded, two.coded]))
        check(library, inbox, [two, one])
        assert library.facts("inbox", inbox)["latest"] == 0


def test_an_inbox_says_when_it_is_full(library):
    empty = library.encode(np.zeros(0, np.int16), 8000)
    with library.made("inbox") as inbox:
        with suppress(LibraryError):
            for number in range(70000):
                library.add(inbox, empty, str(number))
        assert number == library.facts("inbox", inbox)["messages"] == 65536


def test_a_mark_that_follows_from_the_message_passes_pythons_check(checking, recording):
    inbox = malcodec.Inbox(checking_model())
    for start in 0, 9000:
        for packet in checking.encode_packets(recording[0][start:], 16000, packet_bytes=60, effort=0):
            inbox.add(packet)
    assert [message.whole for message in inbox.messages] == [True, True]
