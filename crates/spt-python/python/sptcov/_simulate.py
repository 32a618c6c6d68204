from collections.abc import Sequence
from typing import Any

from . import _native
from ._arrays import Floats, floats, pair, whole
from ._model import Model


def simulate(
    n: int,
    grid: Sequence[int],
    *,
    marginal: str = "legendre",
    filter: Any = "signed",
    bandwidth: int = 0,
    snr: float = 3.0,
    pixel_average: bool = False,
    seed: int = 0,
) -> tuple[Floats, Model]:
    """Draws n Gaussian surfaces from one of the paper's scenarios; returns them and the true model.

    Args:
        grid: (K1, K2).
        marginal: The shape of both factors: "legendre" or "wiener".
        filter: The moving average that makes the noise: "signed", "triangular", "diagonal", or a
            matrix of weights.
        bandwidth: The size of a named filter; 0 is no noise, and 1 white noise.
        snr: The norm of the separable part over that of the noise.
        pixel_average: Average the separable process over each cell, instead of taking a point.
    """
    noise: tuple[str, int] | Floats
    if isinstance(filter, str):
        noise = (filter, whole("bandwidth", bandwidth))
    elif floats(filter).ndim == 2 and bandwidth == 0:
        noise = floats(filter)[None]
    else:
        raise _native.Error("filter is a name with a bandwidth, or a matrix of weights without one")
    truth = Model(_native.scenario(pair("grid", grid), marginal, noise, snr, bool(pixel_average)))
    return truth.sample(n, seed=seed), truth
