"""Saul and Rahim: MPC against the HMM that it starts from, by features and by number of mixture components.

The paper's HMM reads 13 cepstra with their deltas and accelerations. Ours reads LDA and MLLT features over 130 ms.
States are tied afresh for each kind of features, and both methods use the shipped search settings.
"""

from dataclasses import replace

import numpy as np

from bench.recognition.corpus import Corpus, trial_model
from bench.recognition.tables import heading, rate, row, verdict
from malcodec.model import part_arrays
from malcodec.recognition.frontend.features import DELTA_TRANSFORM
from malcodec.training.recognition.hmm import fit_hmm, tied_triphones
from malcodec.training.recognition.mpc import train_mpc
from malcodec.training.recognition.utterances import add_features

MIXTURE_SIZES = (2, 4, 8)


def compare(corpus: Corpus) -> None:
    columns = "features", "test set", "components", "HMM", "MPC", "change", "effect"
    heading("MPC against HMM: word error rate, %", *columns)
    shipped = part_arrays(trial_model(), "hmm")
    for name, transform in {"cepstra and deltas": DELTA_TRANSFORM, "LDA and MLLT": shipped["projection"]}.items():
        utterances = [replace(one) for one in corpus.training]  # copies, so that other tables keep their features
        front = add_features(utterances, shipped["typical"], transform)
        triphones, rng = tied_triphones(utterances), np.random.default_rng(0)
        for size in MIXTURE_SIZES:
            hmm = fit_hmm(utterances, front, triphones, size, rng)
            parts = {"hmm": hmm, "mpc": train_mpc(utterances, hmm, rng)}
            for test in (corpus.commands, corpus.an4):
                before, after = (test.trial_errors(method, parts) for method in ("hmm", "mpc"))
                rates = rate(before, test.speakers), rate(after, test.speakers)
                row(name, test.name, size, *rates, verdict(after, before, test.speakers))
