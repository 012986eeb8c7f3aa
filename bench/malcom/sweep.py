"""Bits per frame of exact code transport, as the path's dimensions, cut-off and step vary.

    python bench/malcom/sweep.py TRAIN_MANIFEST TEST_MANIFEST

Each row trains its own tables, briefly, on the shipped model's codes, and counts real bytes. The first row is the
shipped design, and the last is the papers': 6 dimensions, 8 Hz and no velocity.
"""

import argparse
from dataclasses import replace

import numpy as np

from malcodec import load_model
from malcodec.container.code_streams import code_chunks
from malcodec.model import frame_codes, part_arrays, with_parts
from malcodec.training.continuity import shuffled_chunks
from malcodec.training.corpus import load_frames, read_corpus
from malcodec.training.transport import BLOCK_FRAMES, DESIGNS, train_tables

CHANGES = [
    {},
    *({"dimensions": dimensions} for dimensions in (2, 3, 6, 8)),
    *({"cosines": cosines} for cosines in (3, 5, 13)),
    *({"step": step} for step in (1.2, 1.7, 3.4)),
    {"velocity": False},
    {"velocity": False, "dimensions": 6, "cosines": 5},
]


def corpus_codes(model, recordings):
    return [frame_codes(model, versions[0]) for versions in load_frames(recordings, model.sample_rate, progress=True)]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("train")
    parser.add_argument("test")
    parser.add_argument("--files", type=int, default=100, help="how many training files to use")
    options = parser.parse_args()
    model, rng = load_model(), np.random.default_rng(0)
    recordings = read_corpus(options.train)
    chosen = [recordings[index] for index in rng.permutation(len(recordings))[: options.files]]
    pieces, testing = shuffled_chunks(corpus_codes(model, chosen), rng), corpus_codes(model, read_corpus(options.test))
    arrays, frames = part_arrays(model, "map"), sum(map(len, testing))
    print(f"Trained on {sum(map(len, pieces)) / 6000:.0f} minutes.\n")
    print("| dimensions | cut-off, Hz | step | velocity | path | codes | total |\n|---|---|---|---|---|---|---|")
    for change in CHANGES:
        design = replace(DESIGNS["path"], rounds=5, **change)
        trial = with_parts(model, {"map": arrays | train_tables(pieces, arrays["codebook"], design).to_arrays("path")})
        sizes = [(bits, 8 * len(chunk)) for codes in testing for chunk, bits in code_chunks(trial, codes, "path")]
        path, total = np.sum(sizes, axis=0) / frames
        print(
            f"| {design.dimensions} | {50 * design.cosines / BLOCK_FRAMES:.0f} | {design.step} "
            f"| {'yes' if design.velocity else 'no'} | {path:.2f} | {total - path:.2f} | {total:.2f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
