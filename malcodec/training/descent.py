"""Gradient descent on two threads, with checkpoints from which a killed run goes on."""

import hashlib
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from malcodec._support.blas import one_thread
from malcodec._support.memory import keep_scratch_memory
from malcodec._support.progress import on_terminal, progress_bar, say
from malcodec.errors import MalcodecError
from malcodec.network.optimiser import Optimiser
from malcodec.network.packing import Arrays, group, prefixed
from malcodec.training.store import load_arrays, store_arrays

SHARDS = 2  # halves of a batch. It is fixed, so that the result does not depend on the number of cores
SAVE_SECONDS = 120.0
_DIVERGED = 1000  # times its first value, for the running mean of a cost


class Shard(NamedTuple):
    """What half a batch gave: named costs to report, gradients, and anything that `after_step` needs."""

    costs: dict[str, float]
    gradients: Arrays
    extra: Any = None


@dataclass(frozen=True)
class Stage:
    """One run of the optimiser.

    Attributes:
        name: for the progress bar.
        identity: says all that the result depends on but the starting weights, steps and seed. With those, it names
            the checkpoint.
    """

    name: str
    identity: str
    steps: int
    seed: int
    progress: bool = False

    def _key(self, state: Mapping[str, np.ndarray]) -> str:
        digest = hashlib.sha256(repr((self.name, self.identity, self.steps, self.seed)).encode())
        for _, array in sorted(state.items()):
            digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()[:32]

    def descend(
        self,
        state: Mapping[str, np.ndarray],
        optimiser: Optimiser,
        shard: Callable[[int, np.random.Generator], Shard],
        after_step: Callable[[int, list[Any]], None] = lambda *_: None,
    ) -> None:
        """Run the steps. `state` is every array that they change in place, and `shard` works on half of one's batch."""
        keep_scratch_memory()
        key, first = self._key(state), 0
        if saved := load_arrays("checkpoints", key):
            first = int(saved["step"])
            for name, array in group(saved, "state").items():
                state[name][...] = array
            if first < self.steps:
                optimiser.restore(group(saved, "optimiser"))
            if self.progress:
                say(f"malcodec: {self.name}: going on from the checkpoint at step {first} of {self.steps}")

        def run(step: int, index: int) -> Shard:
            with one_thread():
                return shard(step, np.random.default_rng([self.seed, *self.name.encode(), step, index]))

        usual: dict[str, float] = {}
        limits: dict[str, float] = {}
        began = last_saved = time.monotonic()
        bar = progress_bar(total=self.steps - first, description=self.name, show=self.progress)
        with one_thread(), ThreadPoolExecutor(SHARDS) as pool, bar:
            for step in range(first, self.steps):
                shards = list(pool.map(run, [step] * SHARDS, range(SHARDS)))
                for name in shards[0].costs:
                    cost = sum(one.costs[name] for one in shards) / SHARDS
                    usual[name] = usual.get(name, 0) + (cost - usual.get(name, 0)) / min(step + 1 - first, 50)
                    if not abs(usual[name]) < limits.setdefault(name, _DIVERGED * (1 + abs(cost))):
                        raise MalcodecError(f"training the {self.name} diverged; try another seed")
                gradients = shards[0].gradients
                for one in shards[1:]:
                    for name, gradient in one.gradients.items():
                        gradients[name] += gradient
                optimiser.step(gradients, pool.map)
                after_step(step, [one.extra for one in shards])
                bar.set_postfix_str(report := ", ".join(f"{name} {cost:.4g}" for name, cost in usual.items()), False)
                bar.update()
                done, now = step + 1 == self.steps, time.monotonic()
                if now - last_saved >= SAVE_SECONDS or (done and (first or now - began >= SAVE_SECONDS)):
                    arrays = prefixed(state=state, optimiser={} if done else optimiser.to_arrays())
                    store_arrays("checkpoints", key, arrays | {"step": step + 1})
                    last_saved = now
                    if self.progress and not on_terminal():
                        say(f"malcodec: {self.name}: step {step + 1} of {self.steps}, {report}")
