"""The surfaces of a fit, with what is known of them."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _dask, _labels, _native
from ._arrays import floats, on_scale


@dataclass(frozen=True)
class Described:
    # The user's array, with its axes in order.
    arranged: Any
    # A stack, or for a Dask array its shape and a function that adds up a pass.
    surfaces: Any
    description: dict[str, object]


def described(
    x: Any, axes: Sequence[Hashable] | None, mean: Any, weights: Any, log: bool, nonpositive: str
) -> Described:
    x = _labels.arranged(x, axes)
    labels = _labels.axes_of(x)
    values = x.data if _labels.is_labelled(x) else x
    lazy = _dask.is_lazy(values)
    values = _dask.in_whole_surfaces(values) if lazy else on_scale(values, log, nonpositive)
    grid = values.shape[1:]
    if mean is not None:
        mean = floats(_labels.aligned(mean, labels))
        if mean.shape != grid:
            raise _native.Error(f"the mean has the shape {mean.shape}, not {grid}")
    description = {
        "mean": None if mean is None else mean.ravel().tolist(),
        "weights": _weights(weights, x, grid),
        "log": bool(log),
        "axes": labels,
    }
    surfaces = (values.shape, _dask.adder(values, log, nonpositive)) if lazy else values
    return Described(x, surfaces, description)


def _weights(weights: Any, x: Any, grid: tuple[int, ...]) -> str | list[float] | None:
    """A name, or one weight for each cell."""
    if weights is None or isinstance(weights, str):
        return weights
    if _labels.is_labelled(weights) and _labels.is_labelled(x):
        lacking = {dim: x[dim].values for dim in x.dims[-2:] if dim not in weights.dims}
        weights = _labels.aligned(weights.expand_dims(lacking), _labels.axes_of(x))
    table = floats(weights)
    if table.ndim != 2 or any(
        size not in (1, own) for size, own in zip(table.shape, grid, strict=True)
    ):
        raise _native.Error(
            f"the weights have the shape {table.shape}; they need {grid}, or 1 for an axis "
            "along which they do not change"
        )
    cells: list[float] = np.broadcast_to(table, grid).ravel().tolist()
    return cells
