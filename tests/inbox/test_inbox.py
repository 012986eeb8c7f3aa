"""What an app does with an inbox."""

import numpy as np
import pytest

import malcodec
from malcodec import InputError, StreamError
from malcodec.inbox import inbox as inbox_module
from tests.inbox.cases import as_file, checking_model, in_packets, lines, marked, spelt


@pytest.fixture
def packets():
    return in_packets(0, 4, 5).coded


@pytest.mark.filterwarnings("error")
def test_a_message_grows_and_says_how_much_has_come(packets):
    inbox = malcodec.Inbox()
    [message] = inbox.add(packets[-1], sender=("node", 7))
    [(start, end)] = message.missing
    assert (message.whole, start, message.seconds, message.received_seconds) == (False, 0, 4, pytest.approx(4 - end))
    assert not message.decode()[0][: round(8000 * end) - 400].any()
    assert inbox.add("Over.") == []
    assert inbox.add(lines(packets), sender=("node", 7)) == inbox.messages == [message]
    assert (message.whole, message.received_seconds, message.sender) == (True, 4, ("node", 7))
    assert np.array_equal(
        message.decode(start=1, seconds=2)[0], malcodec.decode_packets(packets, start=1, seconds=2)[0]
    )
    assert malcodec.info(message) == malcodec.info(packets)


def test_a_message_that_is_removed_is_forgotten(packets):
    inbox = malcodec.Inbox()
    first, second = inbox.add(lines([*packets, as_file(3).coded]))
    inbox.remove(first)
    with pytest.raises(InputError, match="not in this inbox"):
        inbox.remove(first)
    [again] = inbox.add(packets[0])
    assert (inbox.messages, again.whole) == ([second, again], False)


def test_a_long_message_is_listed_and_refuses_to_decode(packets):
    [message] = malcodec.Inbox(max_seconds=3).add(lines(packets))
    with pytest.raises(StreamError, match="the limit is 3 s"):
        message.decode()
    assert len(message.decode(seconds=1)[0]) == 8000


def test_it_takes_several_models(packets):
    own = marked(packets, 5, checking_model())
    inbox = malcodec.Inbox(["speech-1", checking_model()])
    assert [message.model.name for message in inbox.add(lines(own + packets))] == [
        "checking",
        malcodec.load_model().name,
    ]
    with pytest.raises(malcodec.ModelError, match=f"{checking_model().id:04x}"):
        malcodec.decode(f"For you: {lines(own)}")


def test_too_much_is_refused_at_once_but_a_long_file_is_not(monkeypatch):
    monkeypatch.setattr(inbox_module, "LARGEST_PIECE", 300)
    monkeypatch.setattr(inbox_module, "search_text", None)
    inbox, long = malcodec.Inbox(), as_file(24, 200).coded
    with pytest.raises(StreamError, match="the most that is searched at once"):
        inbox.add(spelt(long))
    assert [message.seconds for message in inbox.add(long)] == [24]


@pytest.mark.parametrize(("data", "sender"), [(None, None), ([b"a"], None), (b"a", [])])
def test_wrong_arguments_are_named(data, sender):
    with pytest.raises(InputError, match="must be"):
        malcodec.Inbox().add(data, sender)


def test_text_that_is_all_heads_is_told_as_damage():
    inbox = malcodec.Inbox()
    assert inbox.add(f"{spelt(as_file(3).coded[:6])} " * 2000) == []
    assert inbox.damage == ["damaged files, which cannot be played: 2000"]


def test_damage_is_reported_though_its_bytes_could_be_read_as_utf_16():
    rng, inbox = np.random.default_rng(0), malcodec.Inbox()
    for _ in range(100):
        inbox.add(b"\x88" + rng.bytes(62) + b"\x01")
    inbox.add("你好，我们在山上。".encode("utf-16"))
    assert inbox.damage == ["pieces that are damaged or hold something else: 100"]
