"""Results as Markdown tables, with 95% intervals from resampling speakers."""

import numpy as np

from malcodec.evaluation.word_errors import rate_interval


def rate(errors: np.ndarray, speakers: list[str]) -> str:
    """The error rate in percent, with its interval, from `(utterances, 4)` rows of `Errors`."""
    wrong, words = errors[:, 1:].sum(axis=1), errors[:, 0]
    low, high = rate_interval(wrong, words, speakers)
    return f"{100 * wrong.sum() / words.sum():.1f} ({low:.1f} to {high:.1f})"


def share(happened: list[bool], speakers: list[str]) -> str:
    """How often something happened in percent, with its interval. Empty if there were no trials."""
    return rate(np.column_stack([np.ones(len(happened)), happened]), speakers) if happened else ""


def verdict(errors: np.ndarray, baseline: np.ndarray, speakers: list[str]) -> str:
    """Two cells: the paired change in error rate, and whether its interval leaves out zero."""
    change = errors - baseline
    change[:, 0] = errors[:, 0]
    low, high = rate_interval(change[:, 1:].sum(axis=1), change[:, 0], speakers)
    return f"{rate(change, speakers)} | {'better' if high < 0 else 'worse' if low > 0 else 'not shown'}"


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    row(*columns)
    print("|---" * len(columns) + "|")
