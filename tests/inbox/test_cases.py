"""Python's inbox, on the cases that C and JavaScript run too, and on seeded mixtures of them."""

import random
import warnings

import numpy as np
import pytest

import malcodec
from tests.inbox.cases import FOOTER, as_file, cases, in_packets, spelt

WORDS = f"we are 2 km north of Camp-4, ok? I'll call at 10:41 über «DEADBEEF» 了解 x/y {FOOTER}".split()


def check(inbox, expected):
    assert len(inbox.messages) == len(expected)
    for found, wanted in zip(inbox.messages, expected, strict=True):
        assert (found.whole, found.sender, found.tags) == (wanted.whole, wanted.sender, wanted.tags or {})
        assert (found.sample_rate, round(found.seconds * found.sample_rate)) == (wanted.sample_rate, wanted.samples)
        assert found.missing == [pytest.approx(gap) for gap in wanted.missing]
        assert bool(found.damage) != found.whole


def test_every_case_gives_its_messages_and_their_sound():
    failures, sounds = {}, {}
    for name, case in cases().items():
        inbox = malcodec.Inbox(case.model)
        for piece, sender in case.pieces:
            inbox.add(piece, sender)
        try:
            check(inbox, case.messages)
            assert bool(inbox.damage) == case.damage, inbox.damage
            for found, wanted in zip(inbox.messages, case.messages, strict=True):
                if (key := repr(wanted.coded)) not in sounds:
                    sounds[key] = alone(wanted.coded, case.model)
                assert np.array_equal(found.decode(vocoder="classic")[0], sounds[key])
        except AssertionError as error:
            failures[name] = str(error)[:200]
    assert not failures, "\n".join(map(str, failures.items()))


def alone(coded, model):
    if isinstance(coded, bytes):
        decoder = malcodec.Decoder(salvage=True, vocoder="classic")
        return np.concatenate([decoder.push(coded), decoder.flush()])
    with warnings.catch_warnings(action="ignore"):
        return malcodec.decode_packets(coded, model=model, vocoder="classic")[0]


def mangled(rng, data):
    """One packet or file among other words, in some spelling, wrapped and quoted or not."""
    text = rng.choice([spelt(data), spelt(data).rstrip("="), spelt(data).replace("+", " "), data.hex()])
    width, quote = rng.choice([9999, rng.randint(24, 100)]), rng.choice(["", "> ", "> > "])
    parts = [text[at : at + width] for at in range(0, len(text), width)]
    text = (rng.choice(["\n", "\r\n"]) + quote).join(parts)
    before, after = (" ".join(rng.choices(WORDS, k=rng.randrange(12))) for _ in range(2))
    return (
        before + rng.choice([" ", "\n", ": ", " \u2068", ' "']) + text + rng.choice([" ", "\n", ".", "\u2069"]) + after
    )


@pytest.mark.parametrize("seed", range(4))
def test_messages_survive_any_prose_line_breaks_and_order(seed):
    messages, rng = [in_packets(0, 4, 5), in_packets(4, 3, 6), as_file(3)], random.Random(seed)
    items = [(one, message) for message in messages[:2] for one in message.coded] + [(messages[2].coded, messages[2])]
    for _ in range(25):
        order = rng.sample(arrivals := items + rng.choices(items, k=2), len(arrivals))
        texts, inbox = [mangled(rng, data) for data, _ in order], malcodec.Inbox()
        for piece in rng.choice([texts, ["\n".join(texts)]]):
            inbox.add(piece)
        check(inbox, list({id(message): message for _, message in order}.values()))
        assert inbox.damage == []
