"""Passes over a Dask array, on whichever scheduler the user has set."""

import sys
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from . import _native
from ._arrays import Floats, check_shape, on_scale

FAN_IN = 4


def is_lazy(x: Any) -> bool:
    module = sys.modules.get("dask.array")
    return module is not None and isinstance(x, module.Array)


def in_whole_surfaces(x: Any) -> Any:
    """The array in chunks that are cut along the first axis alone."""
    if np.isnan(x.shape).any():
        x = x.copy().compute_chunk_sizes()
    check_shape(x.shape)
    x = x if x.ndim == 3 else x[None]
    return x if x.numblocks[1:] == (1, 1) else x.rechunk({0: "auto", 1: -1, 2: -1})


def chunk_sums(
    request: bytes, chunk: Any, first: int, count: int, log: bool, nonpositive: str
) -> Floats:
    if len(chunk) != count:
        raise _native.Error(
            f"the chunk from surface {first} has {len(chunk)} surfaces, and Dask declared {count}"
        )
    return _native.tally(request, on_scale(chunk, log, nonpositive, first), first)


def merge(*sums: Floats) -> Floats:
    total = sums[0].copy()
    for other in sums[1:]:
        total += other
    return total


def adder(x: Any, log: bool, nonpositive: str) -> Callable[[bytes], Floats]:
    """A function from a pass to its sums over `x`. Only those sums leave the workers."""
    from dask.delayed import delayed

    chunks, firsts = x.to_delayed().ravel(), np.cumsum((0, *x.chunks[0])).tolist()

    def add_up(request: bytes) -> Floats:
        # In the graph and not scattered, so that it outlives any worker.
        shared = delayed(request, traverse=False)
        level = [
            delayed(chunk_sums)(shared, chunk, first, count, log, nonpositive)
            for chunk, first, count in zip(chunks, firsts[:-1], x.chunks[0], strict=True)
        ]
        while len(level) > 1:
            level = [delayed(merge)(*level[k : k + FAN_IN]) for k in range(0, len(level), FAN_IN)]
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return np.require(level[0].compute(), np.float64, ["C", "A"])

    return add_up
