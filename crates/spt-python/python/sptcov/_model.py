import copy
import html
import json
from collections.abc import Hashable, Sequence
from functools import cached_property, partial
from os import PathLike
from typing import Any, Literal

import numpy as np

from . import _labels, _native
from ._arrays import Floats, count, pair, real, screened, stack, whole
from ._results import Components, Prediction, warn

Path = str | PathLike[str]
Ridge = float | Literal["auto"]


class Model:
    """A mean and a covariance `C X = a1 @ X @ a2 + B X`. `fit`, `load` and `simulate` make one.

    Methods take one K1 x K2 surface or a stack, and return the same shape: a DataArray with its
    coordinates for a DataArray, and else a NumPy array. Cells that were never observed are NaN.

    With `log=True`, the mean, the covariance, `apply` and `solve` are those of the logarithms. The
    other methods take and give the data's own units, and `nonpositive` is as in `fit`.
    """

    def __init__(self, handle: _native.Handle, mean: Any = None) -> None:
        self._handle = handle
        # A DataArray if the data was one, and then the source of all coordinates.
        self._mean = handle.mean() if mean is None else mean

    @property
    def mean(self) -> Any:
        """The mean surface; NaN where a cell was never observed."""
        return self._mean.copy()

    @property
    def a1(self) -> Floats:
        """The K1 x K1 factor of the rows."""
        return self._handle.a1()

    @property
    def a2(self) -> Floats:
        """The K2 x K2 factor of the columns."""
        return self._handle.a2()

    @property
    def band(self) -> Floats:
        """The banded part, as the model file holds it; 0 x 0 for a separable model."""
        return self._handle.band()

    @cached_property
    def _summary(self) -> tuple[dict[str, Any], str]:
        data, text = self._handle.summary()
        return json.loads(data), text

    @property
    def summary(self) -> dict[str, Any]:
        """What `spt info --json` prints."""
        return copy.deepcopy(self._summary[0])

    @property
    def bandwidth(self) -> int:
        """The bandwidth that was fitted."""
        return int(self._summary[0]["bandwidth"])

    @property
    def cv(self) -> dict[int, float]:
        """Each candidate bandwidth's score, lower being better; empty if none was searched for."""
        return {point["bandwidth"]: point["score"] for point in self._summary[0].get("cv", [])}

    def apply(self, x: Any, ridge: float = 0.0) -> Any:
        """`(C + ridge I) x`."""
        own = self._aligned(x)
        return _labels.like(self._handle.apply(stack(own), real("ridge", ridge)), own, x)

    def solve(
        self,
        y: Any,
        ridge: float = 0.0,
        solver: str = "pcg",
        tol: float = 1e-8,
        max_iterations: int = 5000,
    ) -> Any:
        """The `x` with `(C + ridge I) x = y`, to a true relative residual of `tol`.

        `solver` is "pcg" or "adi". A system that is singular, indefinite or unsolved raises.
        """
        own, most = self._aligned(y), whole("max_iterations", max_iterations, 1)
        x = self._handle.solve(stack(own), real("ridge", ridge), solver, real("tol", tol), most)
        return _labels.like(x, own, y)

    def predict(
        self,
        x: Any,
        ridge: Ridge = "auto",
        *,
        sd: bool = False,
        draws: int = 200,
        seed: int = 0,
        nonpositive: str = "error",
    ) -> Any:
        """Fills the NaN and masked cells by best linear prediction.

        "auto" chooses the ridge by predicting observed cells. With `sd` the result is a
        `Prediction`, whose standard deviations are exact for a surface with at most `draws` cells
        to predict, and else come from that many simulated errors.
        """
        options = _predicting(ridge, seed, sd=sd, draws=draws)
        return self._predict(x, nonpositive, options)

    def denoise(
        self,
        x: Any,
        ridge: Ridge = "auto",
        *,
        sd: bool = False,
        draws: int = 200,
        seed: int = 0,
        nonpositive: str = "error",
    ) -> Any:
        """The mean plus the predicted separable component, at every cell. See `predict`."""
        options = _predicting(ridge, seed, denoise=True, sd=sd, draws=draws)
        return self._predict(x, nonpositive, options)

    def sample(self, n: int, *, seed: int = 0, given: Any = None, ridge: Ridge = "auto") -> Any:
        """`n` Gaussian surfaces; conditional on the observed cells of one surface, if `given`."""
        if given is None:
            frame = self._mean
            draws = self._handle.sample(whole("n", n), whole("seed", seed))
        else:
            frame = self._aligned(given)
            options = _predicting(ridge, seed)
            surface = stack(frame)
            if len(surface) != 1:
                raise _native.Error(f"given must be one surface, not {len(surface)}")
            draws = self._handle.sample_given(whole("n", n), surface, options)
        return _labels.labelled(draws, ("sample", *_dims(frame)[-2:]), frame)

    def pca(
        self,
        x: Any = None,
        components: Sequence[int] | None = None,
        *,
        ridge: Ridge = "auto",
        nonpositive: str = "error",
    ) -> Components:
        """The leading (I, J) components, by default those for 90 %, and the scores of `x`.

        Gaps in `x` are predicted first, as by `predict`.
        """
        own = None if x is None else self._aligned(x)
        counts = None if components is None else pair("components", components)
        values = None if own is None else screened(own, self._handle.is_log(), nonpositive)
        parts = self._handle.pca(counts, values, _fixed_ridge(ridge))
        frame = own if _labels.is_labelled(own) else self._mean
        names = ("row_component", "column_component")
        for side, dim, name in zip(("row", "column"), _dims(frame)[-2:], names, strict=False):
            key = f"{side}_eigenvectors"
            parts[key] = _labels.labelled(parts[key], (dim, name), frame)
        if own is not None:
            scores = parts["scores"] if np.ndim(own) == 3 else parts["scores"][0]
            parts["scores"] = _labels.labelled(scores, (*_dims(own)[:-2], *names), own)
        return Components(**parts)

    def as_linear_operator(self, ridge: float = 0.0) -> Any:
        """`C + ridge I` as a SciPy `LinearOperator` on surfaces flattened row by row.

        Its rows and columns are zero for the cells that were never observed.
        """
        from scipy.sparse.linalg import LinearOperator

        multiply = partial(self._multiply, real("ridge", ridge))
        shape = (self._mean.size, self._mean.size)
        return LinearOperator(shape, multiply, multiply, multiply, np.float64, multiply)

    def save(self, path: Path) -> None:
        """Writes the model file that the command line reads, whole or not at all."""
        self._handle.save(path)

    def report(self, path: Path | None = None, name: str = "the surfaces") -> str:
        """The self-contained HTML page, titled with `name`. It is also written to any `path`."""
        return self._handle.report(name, path)

    def _aligned(self, x: Any) -> Any:
        return _labels.aligned(x, self._handle.axes())

    def _multiply(self, ridge: float, columns: Any) -> Floats:
        surfaces = np.asarray(columns).T.reshape(-1, *self._mean.shape)
        images = self._handle.apply(stack(surfaces), ridge)
        images[:, np.isnan(np.asarray(self._mean))] = 0
        return images.reshape(len(surfaces), -1).T

    def _predict(self, x: Any, nonpositive: str, options: dict[str, object]) -> Any:
        own = self._aligned(x)
        result = self._handle.predict(screened(own, self._handle.is_log(), nonpositive), options)
        warn(result["warnings"], depth=4)
        values = _labels.like(result["values"], own, x)
        if _labels.is_labelled(values):
            values = values.assign_attrs(x.attrs)
        if result["sd"] is None:
            return values
        return Prediction(values, _labels.like(result["sd"], own, x), result["ridge"])

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._handle.encode(), self._mean)

    def __repr__(self) -> str:
        return self._summary[1].rstrip()

    def _repr_html_(self) -> str:
        return f"<strong>sptcov.Model</strong><pre>{html.escape(repr(self))}</pre>"


def _dims(x: Any) -> tuple[Hashable, ...]:
    return tuple(getattr(x, "dims", ()))


def _fixed_ridge(ridge: Ridge) -> float | None:
    return None if ridge == "auto" else real("ridge", ridge, '"auto" or ')


def _predicting(
    ridge: Ridge, seed: int, *, denoise: bool = False, sd: bool = False, draws: int = 1
) -> dict[str, object]:
    return {
        "ridge": _fixed_ridge(ridge),
        "denoise": denoise,
        "sd": bool(sd),
        "draws": count("draws", draws),
        "seed": whole("seed", seed),
    }


def _restore(file: bytes, mean: Any) -> Model:
    return Model(_native.Handle.decode(file), mean)


def load(path: Path) -> Model:
    """Reads a model file, from `Model.save` or from the command line."""
    return Model(_native.Handle.load(path))


def distance(estimate: Model, truth: Model) -> float:
    """The Frobenius distance between two covariances, over the norm of `truth`."""
    return estimate._handle.distance(truth._handle)
