"""Several corpora, each with its share of what a network learns from."""

from collections.abc import Sequence
from typing import NamedTuple

from malcodec.training.corpus import Recording, read_corpus
from malcodec.training.pipeline import without_held_out


class Source(NamedTuple):
    """Recordings, and their share of the speech."""

    name: str
    recordings: Sequence[Recording]
    share: float


def read_sources(arguments: Sequence[str], held_out: bool = False) -> list[Source]:
    """From `MANIFEST_OR_FOLDER[=SHARE]` arguments: the speakers to train on, or else the others.

    Speakers are held out of all the sources together, since some are in two.
    """
    whole = []
    for argument in arguments:
        name, _, share = argument.rpartition("=")
        if not (name and share.isdecimal() and int(share)):
            name, share = argument, "1"
        whole.append(Source(name, read_corpus(name), float(share)))
    allowed = set(without_held_out([one for source in whole for one in source.recordings]))
    kept = [
        source._replace(recordings=[one for one in source.recordings if (one in allowed) != held_out])
        for source in whole
    ]
    return [source for source in kept if source.recordings]
