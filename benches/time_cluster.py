"""Fits the .npy file named by the argument on two local Dask workers with little memory."""

import os
import resource
import sys
import time

import dask.array as da
import numpy as np
from distributed import Client, LocalCluster
from numpy.typing import NDArray

import sptcov

CHUNK = 1000
MEMORY_LIMIT = "1GB"


def read(file: str, first: int) -> NDArray[np.float64]:
    return np.array(np.load(file, mmap_mode="r")[first : first + CHUNK])


def peak_megabytes() -> int:
    """The process's peak resident memory, in Linux's unit."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 // 10**6


def main() -> None:
    file = sys.argv[1]
    mapped = np.load(file, mmap_mode="r")
    chunks = da.empty(mapped.shape, chunks=(CHUNK, -1, -1)).chunks
    lazy = da.map_blocks(
        lambda block_id: read(file, block_id[0] * CHUNK), chunks=chunks, meta=np.empty((0, 0, 0))
    )
    # Each worker has one core, so its Rust side must not start more threads.
    os.environ["RAYON_NUM_THREADS"] = "1"
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        memory_limit=MEMORY_LIMIT,
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address="127.0.0.1:0",
    )
    with cluster, Client(cluster) as client:
        start = time.perf_counter()
        model = sptcov.fit(lazy)
        print(f"{mapped.nbytes / 1e9:.1f} GB in {time.perf_counter() - start:.0f} s")
        workers = sorted(client.run(peak_megabytes).values())
        print(f"peak MB: workers {workers}, client and scheduler {peak_megabytes()}")
    alone = sptcov.fit(mapped)
    for name in ("mean", "a1", "a2", "band"):
        found, expected = getattr(model, name), getattr(alone, name)
        print(f"{name}: {abs(found - expected).max() / abs(expected).max():.0e} from one process")


if __name__ == "__main__":
    main()
