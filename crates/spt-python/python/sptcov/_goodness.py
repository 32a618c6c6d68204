from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from . import _labels, _native
from ._arrays import count, on_scale, pair, thread_count, whole
from ._results import warn


@dataclass(frozen=True)
class Verdict:
    """A test's result. `replicates` is 0 for the chi-square test."""

    statistic: float
    p_value: float
    components: tuple[int, int]
    replicates: int


def test(
    x: Any,
    bandwidth: int,
    band: str = "stationary",
    *,
    components: Sequence[int] | None = None,
    replicates: int = 1000,
    asymptotic: bool = False,
    seed: int = 0,
    log: bool = False,
    axes: Sequence[Hashable] | None = None,
    threads: int | None = None,
) -> Verdict:
    """Tests whether the covariance is separable plus a band of this kind and width.

    The surfaces must be complete, and are held in memory. `components` is (2, 2) by default.
    `asymptotic` takes the chi-square test, which needs bandwidth 0 and Gaussian data, in place of
    the bootstrap. The other arguments are those of `fit`.
    """
    options = {
        "bandwidth": whole("bandwidth", bandwidth),
        "band": str(band),
        "components": None if components is None else pair("components", components),
        "replicates": count("replicates", replicates),
        "asymptotic": bool(asymptotic),
        "seed": whole("seed", seed),
    }
    threads = thread_count(threads)
    values = on_scale(_labels.arranged(x, axes), log, "error")
    statistic, p_value, (rows, columns), done, warnings = _native.test(values, options, threads)
    warn(warnings)
    return Verdict(statistic, p_value, (rows, columns), done)


# Keeps pytest from collecting this function where a user's tests import it.
test.__test__ = False  # type: ignore[attr-defined]
