"""Times the baseline for `cargo xtask bench`: one job a line comes in, its seconds go out."""

import sys
import time
from collections.abc import Callable

import baseline
import numpy as np

RIDGE = 1e-5


def jobs(surfaces: str, solution: str, d: int, largest: int) -> dict[str, Callable[[], object]]:
    x = np.load(surfaces)
    estimate = baseline.project(baseline.fit(x, d))
    y = baseline.operator(estimate, RIDGE)(np.load(solution))
    return {
        "fit": lambda: baseline.fit(x, d),
        "cv": lambda: baseline.cross_validate(x, range(largest + 1)),
        "solve": lambda: baseline.solve(estimate, y, RIDGE),
    }


def main() -> None:
    known = jobs(sys.argv[1], sys.argv[2], int(sys.argv[3]), int(sys.argv[4]))
    print(0, flush=True)
    for line in sys.stdin:
        start = time.perf_counter()
        known[line.strip()]()
        print(time.perf_counter() - start, flush=True)


if __name__ == "__main__":
    main()
