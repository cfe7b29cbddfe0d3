"""Tuning the C allocator for a process that works through chunk after chunk."""

import ctypes
import functools
import platform

_M_TRIM_THRESHOLD, _M_TOP_PAD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -2, -3, -8


@functools.cache
def keep_freed_memory() -> None:
    """Otherwise glibc gives each chunk's arrays back to the kernel, to be faulted in again."""
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 32 * 2**20)
        mallopt(_M_TRIM_THRESHOLD, 128 * 2**20)
        mallopt(_M_TOP_PAD, 64 * 2**20)
        # Or each thread keeps a heap of its own, which the stages after it cannot use.
        mallopt(_M_ARENA_MAX, 1)
