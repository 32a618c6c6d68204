"""Dimension names and coordinates. xarray is imported only by those who pass its arrays."""

import sys
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from . import _native
from ._arrays import check_shape

Axis = tuple[str | None, list[str] | None]


def is_labelled(x: Any) -> bool:
    xarray = sys.modules.get("xarray")
    if xarray is not None and isinstance(x, xarray.Dataset):
        raise TypeError(f"choose one variable of the Dataset: {', '.join(map(str, x.data_vars))}")
    return xarray is not None and isinstance(x, xarray.DataArray)


def arranged(x: Any, axes: Sequence[Hashable] | None) -> Any:
    """With the surfaces, the rows and the columns in that order."""
    if axes is None:
        return x
    return x.transpose(*axes) if is_labelled(x) else np.transpose(x, np.asarray(axes).tolist())


def spelled(values: Any) -> list[str]:
    """Labels as the command line spells them."""
    if values.dtype.kind == "M":
        texts = np.datetime_as_string(values, unit="s")
    elif values.dtype.kind == "f":
        step = np.abs(np.diff(values.astype(float))).min(initial=1.0)
        digits = int(np.ceil(3 - np.log10(max(step, 1e-12))))
        return [np.format_float_positional(round(float(v), digits) + 0.0, trim="-") for v in values]
    elif hasattr(values[0], "isoformat"):
        texts = [value.isoformat() for value in values]
    else:
        return [v.decode() if isinstance(v, bytes) else str(v) for v in values]
    return [str(text).replace("T", " ").removesuffix(" 00:00:00") for text in texts]


def axes_of(x: Any) -> list[Axis]:
    """The names and labels of the last two dimensions."""
    if not is_labelled(x):
        return [(None, None), (None, None)]
    check_shape(x.shape)
    return [
        (str(d), spelled(x[d].values) if d in x.coords and x.sizes[d] else None)
        for d in x.dims[-2:]
    ]


def aligned(x: Any, axes: Sequence[Axis]) -> Any:
    """A labelled array with the model's dimensions last, after a check of its coordinates."""
    if not is_labelled(x):
        return x
    names = [name for name, _ in axes]
    if all(name in x.dims for name in names):
        x = x.transpose(..., *names)
    for (_, expected), (name, found) in zip(axes, axes_of(x), strict=True):
        if expected is not None and found is not None and found != expected:
            raise _native.Error(
                f"the coordinates of {name} ({found[0]} to {found[-1]}) are not the model's "
                f"({expected[0]} to {expected[-1]}); select or reindex them to match"
            )
    return x


def labelled(values: Any, dims: Sequence[Hashable], source: Any) -> Any:
    """`values` with those coordinates of `source` that lie along `dims`, if it is labelled."""
    if not is_labelled(source):
        return values
    coords = {key: coord for key, coord in source.coords.items() if set(coord.dims) <= set(dims)}
    return type(source)(values, dims=dims, coords=coords)


def like(values: Any, arranged: Any, given: Any) -> Any:
    """A stack of results for the `arranged` input, in the shape and order it was `given` in."""
    values = values.reshape(np.shape(arranged))
    if not is_labelled(given):
        return values
    return labelled(values, arranged.dims, arranged).transpose(*given.dims).rename(given.name)
