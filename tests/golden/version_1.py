"""What users stored in format version 1, which nothing writes any more. Other tests take their inputs from here.

`v1/` holds these, all coded by speech-1 unless the name begins with `own`:

| Name | Speech | Forms |
|---|---|---|
| `dashwood-N` | the first N samples of dashwood.flac at 8 kHz, for N of 0, 800, 4000 and 8000 | file, packets |
| `dashwood-200` | all of it, at 200 bit/s | file |
| `dashwood-24000`, `stray` | its first 3 s in packets of 80 bytes; and the half second from 1 s on, in one | packets |
| `SAMPLE-450` | each of the six recordings in `samples/`, at 450 bit/s | file |
| `go-forward` | that recording, at the default rate in packets of 90 bytes | packets |
| `tagged` | `dashwood-800` with a title | file |
| `own` | go-forward.flac, coded by `own_model` | file, packets |

`decoded.json` has a digest of each one's integers. `recognizers.npz` has those parts of a version 1 model that no
shipped model holds, and two enrolled words. `digests.json` has the digest that every part had when it was written.
"""

import hashlib
import json
from functools import cache
from pathlib import Path

import numpy as np

import malcodec
from malcodec.container.decoder import decode_band, decode_chunks
from malcodec.inbox.sources import given_coded
from malcodec.model import Model, part_arrays, with_parts

FOLDER = Path(__file__).parent / "v1"
ENROLLED = {"вперёд": "forward", "mètres": "meters"}


def stream(name):
    return (FOLDER / f"{name}.mal").read_bytes()


def packets(name):
    return [bytes.fromhex(line) for line in (FOLDER / f"{name}.hex").read_text().split()]


def frozen(name):
    return json.loads((FOLDER / f"{name}.json").read_text())


def integers_digest(coded, model=None):
    """Of all that a stream or a list of packets sends exactly."""
    if isinstance(coded, bytes):
        chunks = decode_chunks(coded, model=model)
    else:
        chunks = [chunk for _, chunk in given_coded(coded, model=model).messages[0].payloads(decode_band)]
    integers = [[one.coefficients.tolist(), one.codes.tolist(), one.pitch_knots.tolist()] for one in chunks]
    return hashlib.sha256(json.dumps(integers).encode()).hexdigest()[:16]


@cache
def whole_model():
    """A user's version 1 model with all its recognisers, which read frames. It lacks only the encoder."""
    sources = {
        "speech-1": ("codec", "map"),
        "speech-2": ("word-pairs", "hmm", "feature-hmm", "streams", "malcom"),
        FOLDER / "recognizers.npz": ("mpc", "dbn", "detector", "hybrid"),
    }
    parts = {}
    for source, names in sources.items():
        model = malcodec.load_model(source)
        parts |= {name: dict(part_arrays(model, name)) for name in names}
    del parts["feature-hmm"]["acoustic_id"]
    return Model("whole", 8000, parts)


@cache
def own_model():
    """That, with a codec of its own and the ENROLLED words."""
    codec = part_arrays(whole_model(), "codec")
    enrolled = part_arrays(malcodec.load_model(FOLDER / "recognizers.npz"), "enrolled")
    changes = {"prior.bias": codec["prior.bias"] + np.int16(16)}
    return with_parts(whole_model(), {"codec": codec | changes, "enrolled": enrolled})
