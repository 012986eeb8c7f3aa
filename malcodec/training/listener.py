"""Train the listener of the path fit. After a kill, the same command goes on from its last checkpoint."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from malcodec.model import load_model, part_arrays
from malcodec.network.packing import Arrays
from malcodec.recognition.pronunciation.lexicon import as_lexicon
from malcodec.training.acoustic import USUAL_CLIP_FRAMES, Shape, train_acoustic_network
from malcodec.training.clips import Clips, Example
from malcodec.training.corpus import load_frames, read_corpus
from malcodec.training.descent import Stage
from malcodec.training.phonetic import other_sounds, with_codes, with_embeddings
from malcodec.training.pipeline import without_held_out
from malcodec.training.weights_command import run_command
from malcodec.vocoder.frames import WIDEBAND_RATE

_SHAPE, _STEPS = Shape(width=192, gates=96, blocks=8), 9000


def _train(options: argparse.Namespace) -> Arrays:
    recordings, seed = without_held_out(read_corpus(options.speech)), options.seed
    noises = read_corpus(options.noise) if options.noise else []
    paths, hmm = [noise.path.absolute() for noise in noises], part_arrays(load_model("speech-2"), "hmm")
    analyses = load_frames(recordings, WIDEBAND_RATE, copies=1, seed=seed, noises=paths, progress=True)
    examples = with_codes([*map(Example, analyses)], recordings, as_lexicon(options.lexicon), hmm, True)
    if options.teacher:
        examples = with_embeddings(examples, recordings, options.teacher, None, True)
    clips = Clips(examples, other_sounds(examples, noises, seed), USUAL_CLIP_FRAMES)
    stage = Stage("listener", clips.identity(), options.steps, seed, True)
    listener = train_acoustic_network(clips, len(hmm["transitions"]), stage, _SHAPE)
    return listener.to_arrays()


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m malcodec.training.listener", description=__doc__)
    parser.add_argument("speech", nargs="+", metavar="MANIFEST_OR_FOLDER", help="some must have transcripts")
    parser.add_argument("--lexicon", metavar="FILE", help="pronunciations, in CMUdict format")
    parser.add_argument("--teacher", type=Path, metavar="FOLDER", help="a Whisper model in CTranslate2's format")
    return run_command(parser, arguments, _STEPS, _train)


if __name__ == "__main__":
    sys.exit(main())
