"""Times `sptcov.fit` against the compute time of the `spt` command named by the argument."""

import json
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Literal

import numpy as np

import sptcov

ROUNDS = 25
BANDWIDTHS: tuple[int | Literal["auto"], ...] = (9, "auto")


def command_seconds(spt: str, file: Path, bandwidth: int | str) -> float:
    command = [spt, "fit", str(file), "--bandwidth", str(bandwidth), "--json"]
    answer = subprocess.run(command, check=True, capture_output=True)
    return float(json.loads(answer.stdout)["seconds"]["compute"])


def main() -> None:
    warnings.simplefilter("ignore", sptcov.SptWarning)
    x, _ = sptcov.simulate(300, (100, 100), bandwidth=9)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "surfaces.npy"
        np.save(file, x)
        for bandwidth in BANDWIDTHS:
            python = rust = np.inf
            for _ in range(ROUNDS):
                rust = min(rust, command_seconds(sys.argv[1], file, bandwidth))
                start = time.perf_counter()
                sptcov.fit(x, bandwidth)
                python = min(python, time.perf_counter() - start)
            print(f"bandwidth {bandwidth}: {python:.4f} s over {rust:.4f} s = {python / rust:.2f}")


if __name__ == "__main__":
    main()
