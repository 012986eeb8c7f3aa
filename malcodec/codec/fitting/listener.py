"""The listener: an acoustic network that only the path fit uses, to hear what a decoder would play.

The codec was trained to please the model's own acoustic network, which therefore misses many of its faults. The
listener is deeper, and the codec has never met it. No stream depends on it, so a better one can replace it.
"""

from functools import cache
from pathlib import Path

from malcodec._support.npz import read_arrays
from malcodec.codec.phonetic import AcousticNetwork, has_phonetic_codes
from malcodec.errors import ModelError
from malcodec.model import Model, part_id

LISTENER_FILE = Path(__file__).parent / "listener.npz"
_SHIPPED_ACOUSTIC_ID = 0x24FA  # of speech-2's acoustic network, whose phonetic codes the listener learned


def uses_listener(model: Model) -> bool:
    """A model with an acoustic network of its own may be for another language, so its fit listens through that."""
    return has_phonetic_codes(model) and part_id(model, "acoustic") == _SHIPPED_ACOUSTIC_ID


@cache
def shipped_listener() -> AcousticNetwork:
    """The network in the package, read once."""
    try:
        return AcousticNetwork.from_arrays(read_arrays(LISTENER_FILE, lambda name: True))
    except (OSError, KeyError, ValueError) as error:
        raise ModelError(f"cannot read the listener {LISTENER_FILE}: {error}; install malcodec again") from None
