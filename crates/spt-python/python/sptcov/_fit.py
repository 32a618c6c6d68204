from collections.abc import Hashable, Sequence
from typing import Any, Literal

from . import _dask, _labels, _native
from ._arrays import floats, on_scale, real, whole
from ._model import Model
from ._results import warn


def fit(
    x: Any,
    bandwidth: int | Literal["auto"] = "auto",
    band: str = "stationary",
    method: str = "spt",
    raw: bool = False,
    *,
    max_bandwidth: int | None = None,
    select: str = "fit",
    hide: str = "trailing",
    folds: int = 10,
    penalty: float = 0.0,
    mean: Any = None,
    log: bool = False,
    nonpositive: str = "error",
    axes: Sequence[Hashable] | None = None,
    threads: int | None = None,
) -> Model:
    """Estimates the mean and the covariance of N surfaces on a K1 x K2 grid.

    Args:
        x: An N x K1 x K2 array of NumPy, xarray or Dask. NaN and masked cells are gaps. A Dask
            array is reduced on the user's scheduler, and never gathered.
        bandwidth: Cells this many rows or columns apart are outside the band; 0 is a separable
            model. "auto" chooses by cross-validation.
        band: "stationary", "directional", "diagonal" or "general".
        method: "spt" (the paper's), "refined", "pt" or "nkp".
        raw: Keep the estimate as it is, not positive semi-definite.
        max_bandwidth: Try every bandwidth up to this one.
        select: What cross-validation compares: "fit", "off-diagonal" or "prediction".
        hide: The cells that "prediction" hides: "trailing" or "scattered".
        folds: The number of folds; surface n is in fold n mod folds.
        penalty: Raises each score by penalty d / K times the size of the lowest.
        mean: A known K1 x K2 mean, in place of the data's. With log, that of the logarithms.
        log: Fit the natural logarithms. Predictions and draws undo that.
        nonpositive: With log, "gap" treats values that are not positive as missing.
        axes: The dimensions of the surfaces, the rows and the columns, by name or by number.
            The model's methods take plain arrays in the order (surface, row, column) all the same.
        threads: The number of threads in this process; one per core by default.
    """
    searches = max_bandwidth is not None or select != "fit" or penalty != 0
    if searches and (bandwidth != "auto" or method in ("pt", "nkp")):
        raise _native.Error("max_bandwidth, select and penalty need a search for the bandwidth")
    if hide != "trailing" and select != "prediction":
        raise _native.Error('hide needs select="prediction"')
    x = _labels.arranged(x, axes)
    labels = _labels.axes_of(x)
    values = x.data if _labels.is_labelled(x) else x
    lazy = _dask.is_lazy(values)
    values = _dask.in_whole_surfaces(values) if lazy else on_scale(values, log, nonpositive)
    if mean is not None:
        mean = floats(_labels.aligned(mean, labels))
        if mean.shape != values.shape[1:]:
            raise _native.Error(f"the mean has the shape {mean.shape}, not {values.shape[1:]}")
    options = {
        "bandwidth": None
        if bandwidth == "auto"
        else whole("bandwidth", bandwidth, 0, '"auto" or '),
        "max_bandwidth": None if max_bandwidth is None else whole("max_bandwidth", max_bandwidth),
        "band": str(band),
        "method": str(method),
        "select": str(select),
        "hide": str(hide),
        "folds": whole("folds", folds, 2),
        "penalty": real("penalty", penalty),
        "mean": None if mean is None else mean.ravel().tolist(),
        "raw": bool(raw),
        "log": bool(log),
        "axes": labels,
        "threads": None if threads is None else whole("threads", threads, 1),
    }
    if lazy:
        handle = _native.fit_remote(values.shape, _dask.adder(values, log, nonpositive), options)
    else:
        handle = _native.fit_array(values, options)
    warn(handle.warnings())
    return Model(handle, _labels.labelled(handle.mean(), getattr(x, "dims", ())[-2:], x))
