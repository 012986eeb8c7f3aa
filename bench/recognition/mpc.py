"""Saul and Rahim: MPC against the HMM that it starts from, by number of mixture components."""

import numpy as np
from corpus import TestSet, heading, rate, row, verdict

import malcodec
from malcodec.model import part_arrays
from malcodec.training.recognition.hmm import fit_hmm
from malcodec.training.recognition.mpc import train_mpc
from malcodec.training.recognition.utterances import Utterance


def compare(utterances: list[Utterance], tests: list[TestSet]) -> None:
    heading("MPC against HMM: word error rate, %", "test set", "mixtures", "HMM", "MPC", "change", "effect")
    shipped, rng = part_arrays(malcodec.load_model(), "hmm"), np.random.default_rng(0)
    front = {name: shipped[name] for name in ("typical", "projection")}
    for size in (2, 4, 8):
        hmm = fit_hmm(utterances, front, shipped["contexts"], size, rng)
        parts = {"hmm": hmm, "mpc": train_mpc(utterances, hmm, rng)}
        for test in tests:
            before, after = (test.errors(method, parts) for method in ("hmm", "mpc"))
            rates = rate(before, test.speakers), rate(after, test.speakers)
            row(test.name, size, *rates, verdict(after, before, test.speakers))
