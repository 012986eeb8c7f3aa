"""How intelligible `decode-codes` is: wav2vec2's word errors on acoustic codes that are played back."""

import numpy as np

import malcodec
from bench.codec import corpus as clips
from bench.codec.judges import word_errors
from bench.recognition.corpus import Corpus
from bench.recognition.tables import heading, row
from malcodec.container.code_streams import play_codes


def intelligibility(corpus: Corpus) -> None:
    recordings, model = corpus.speech.recordings, corpus.model
    spoken = clips.Corpus([clips.load(one.path) for one in recordings], texts=[one.text for one in recordings])
    codes = [model.codes(clip, spoken.rate) for clip in spoken.clips]
    bitrate = 8 * sum(len(malcodec.encode_codes(one, model=model)) for one in codes) / spoken.seconds
    played = [np.concatenate(list(play_codes(model, one))) for one in codes]
    heading(f"Acoustic codes played back: {spoken}", "audio", "bit/s", "wav2vec2's word errors, %")
    for name, size, outputs in [("original at 8 kHz", "", spoken.clips), ("played codes", f"{bitrate:.0f}", played)]:
        row(name, size, f"{word_errors(spoken, outputs)['wer']:.1f}")
