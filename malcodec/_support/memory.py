"""Keeps the allocator from giving each chunk's scratch memory back, only to fault it in again for the next."""

from functools import cache


@cache
def keep_scratch_memory() -> None:
    """glibc keeps twice the largest block that it has seen freed, up to 32 MB. These pages are never touched."""
    bytes(30 << 20)
