"""Stephenson and others: the DBN by number of articulator values. With one value it is a discrete HMM.

Two controls have as many tables as the map path's articulator. Random values know nothing of the speech, so they show
what the tables alone are worth. Quantised cepstra know its sound, but nothing of the continuity map.
"""

import numpy as np

from bench.recognition.corpus import Corpus, trial_model
from bench.recognition.tables import heading, rate, row, verdict
from malcodec.model import frame_codes
from malcodec.recognition.frontend.features import CEPSTRA, cepstral_features
from malcodec.recognition.frontend.streams import streams_of
from malcodec.training.recognition.dbn import articulator_tracks, map_path, train_dbn
from malcodec.training.recognition.streams import quantise_all

CONTROLLED_VALUES = 4  # the default


def compare(corpus: Corpus) -> None:
    columns = (
        "test set",
        "articulator",
        "values",
        "error rate",
        "change from 1",
        "effect",
        "change from random",
        "effect",
    )
    heading("DBN: word error rate, %", *columns)
    model, utterances, rng = trial_model(), corpus.training, np.random.default_rng(0)
    streams = streams_of(model)
    symbols = quantise_all(model, utterances, streams)
    tracks = {
        "random": [rng.uniform(size=(len(one), 1)) for one in utterances],
        "cepstra": [cepstral_features(one.versions[0], streams.typical)[:, :CEPSTRA] for one in utterances],
        "map path": articulator_tracks(model, utterances, symbols),
    }
    trials = [("random", 1), *((name, CONTROLLED_VALUES) for name in tracks), ("map path", 2), ("map path", 8)]
    results: dict[tuple[str, str, int], np.ndarray] = {}
    for source, values in trials:
        parts = {"dbn": train_dbn(utterances, symbols, tracks[source], streams, values, np.random.default_rng(0))}
        for test in (corpus.commands, corpus.an4):
            observed: dict[str, list | None] = {source if values > 1 else "none": None}
            if (source, values) == ("map path", CONTROLLED_VALUES):
                observed["map path, observed"] = [map_path(model, frame_codes(model, one)) for one in test.frames]
            for name, paths in observed.items():
                baselines = results.get((test.name, "none", 1)), results.get((test.name, "random", values))
                errors = results[test.name, name, values] = test.trial_errors("dbn", parts, paths)
                changes = ("|" if one is None else verdict(errors, one, test.speakers) for one in baselines)
                row(test.name, name, values, rate(errors, test.speakers), *changes)
