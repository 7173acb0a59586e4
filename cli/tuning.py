"""Settings of the whole process that suit a short run on large arrays."""

import gc
import os
import sys

_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENAS = -1, -3, -8  # glibc's numbers for them


def tune_process() -> None:
    # The blocks are the parallel work; idle BLAS threads would only slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)  # imports make many objects and no garbage
    sys.setswitchinterval(0.0005)  # a thread back from numpy need not wait 5 ms for its turn
    if sys.platform == "linux":
        _keep_freed_memory()


def _keep_freed_memory() -> None:
    """Or each block's arrays go back to the system, and cost a fifth of the run to get again."""
    import ctypes

    if set_option := getattr(ctypes.CDLL(None), "mallopt", None):
        set_option(_MMAP_THRESHOLD, 16 << 20)
        set_option(_TRIM_THRESHOLD, 128 << 20)
        set_option(_ARENAS, 1)  # what one thread frees, another can use
