"""Every message in a chat is searched and recognised, each alone."""

import base64
from datetime import datetime, timedelta

import pytest
import soundfile

import malcodec

pytestmark = pytest.mark.filterwarnings("ignore:.*it holds 2 messages")
BEGAN = datetime(2026, 5, 6, 10, 0)


@pytest.fixture(scope="module")
def chat(samples_folder):
    """The text, and the seconds in its first message. The two differ in bandwidth, and the second is dated."""
    fives, order = (soundfile.read(samples_folder / f"{name}.flac") for name in ("five-five", "go-forward"))
    first = malcodec.encode(*fives, 800, wideband=False, effort=0)
    second = malcodec.encode(*order, 800, effort=0, tags={"start_time": BEGAN.isoformat()})
    text = "".join(f"Ann wrote:\n{base64.b64encode(one).decode()}\n\n" for one in (first, second))
    return text, len(fives[0]) / fives[1]


def test_each_message_is_searched_with_its_own_time_of_day(chat):
    text, origin = chat
    fives, order = malcodec.search(text, ["five five", "forward ten meters", "five go"])
    assert (fives.text, fives.end <= origin, fives.time) == ("five five", True, None)
    assert (order.text, order.start > origin) == ("forward ten meters", True)
    assert abs(order.time - BEGAN - timedelta(seconds=order.start - origin)) < timedelta(seconds=0.02)


@pytest.mark.parametrize("method", ["hybrid", "hmm"])
def test_each_message_gives_its_own_one_phrase(chat, method):
    text, origin = chat
    heard = malcodec.recognize(text, ["five five", "go forward ten meters", "stop"], method=method, min_confidence=0)
    assert [(word.text, word.start > origin) for word in heard.words] == [
        ("five five", False),
        ("go forward ten meters", True),
    ]
