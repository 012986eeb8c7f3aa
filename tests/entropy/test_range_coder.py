import numpy as np
import pytest

from malcodec.entropy import range_coder
from malcodec.entropy.tables import cumulative_from_weights


def message(seed):
    rng = np.random.default_rng(seed)
    weights = rng.random(rng.integers(2, 300)) ** rng.choice([1, 8, 60])
    table = cumulative_from_weights(weights)
    symbols = rng.choice(len(weights), rng.integers(0, 400), p=None if seed % 3 == 0 else weights / weights.sum())
    return table, symbols, np.stack([table[symbols], np.diff(table)[symbols]], axis=1)


@pytest.mark.parametrize("first_seed", [0, 100, 200])
def test_messages_come_back_and_cost_their_information(first_seed):
    for seed in range(first_seed, first_seed + 100):
        table, symbols, intervals = message(seed)
        data = range_coder.encode_intervals(intervals)
        decoder = range_coder.start_decoder(data)
        assert [range_coder.read_symbol(decoder, table) for _ in symbols] == symbols.tolist()
        assert range_coder.ends_exactly(decoder, len(data))
        assert -1e-3 <= 8 * len(data) - range_coder.interval_bits(intervals).sum() <= 8.001


@pytest.mark.parametrize("start", [0, range_coder.TOTAL // 2, range_coder.TOTAL - 1])
def test_long_runs_of_one_rare_symbol_carry_correctly(start):
    table = np.arange(range_coder.TOTAL + 1)
    decoder = range_coder.start_decoder(range_coder.encode_intervals(np.tile([start, 1], (50, 1))))
    assert [range_coder.read_symbol(decoder, table) for _ in range(50)] == [start] * 50


def test_an_extra_byte_is_noticed():
    table, symbols, intervals = message(1)
    data = range_coder.encode_intervals(intervals) + b"\0"
    decoder = range_coder.start_decoder(data)
    for _ in symbols:
        range_coder.read_symbol(decoder, table)
    assert not range_coder.ends_exactly(decoder, len(data))
