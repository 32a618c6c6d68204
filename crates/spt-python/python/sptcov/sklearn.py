"""Principal component scores of surfaces as a scikit-learn transformer."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from ._arrays import Floats, floats, pair, screened
from ._fit import fit
from ._model import Ridge
from ._native import Error


class SurfacePCA(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Turns each surface into its I x J scores, as one row.

    `X` is N x K1 x K2, or N x (K1 K2) with `grid=(K1, K2)`. `components` is (I, J), or else those
    for 90 % of the variance. `ridge` is that of `Model.predict`, and the other parameters are
    those of `sptcov.fit`. After fitting, `model_` is the model and `components_` the pair (I, J).
    """

    def __init__(
        self,
        components: Sequence[int] | None = None,
        grid: Sequence[int] | None = None,
        bandwidth: int | Literal["auto"] = "auto",
        band: str = "stationary",
        method: str = "spt",
        log: bool = False,
        nonpositive: str = "error",
        ridge: Ridge = "auto",
    ) -> None:
        self.components = components
        self.grid = grid
        self.bandwidth = bandwidth
        self.band = band
        self.method = method
        self.log = log
        self.nonpositive = nonpositive
        self.ridge = ridge

    def fit(self, X: Any, y: Any = None) -> "SurfacePCA":
        """Fits the covariance. `y` is ignored."""
        self.model_ = fit(
            self._surfaces(X, reset=True),
            self.bandwidth,
            self.band,
            self.method,
            log=self.log,
            nonpositive=self.nonpositive,
        )
        found = self.model_.pca(components=self.components)
        self.components_ = (len(found.row_eigenvalues), len(found.column_eigenvalues))
        self.n_features_in_ = self.model_.mean.size
        return self

    def transform(self, X: Any) -> Floats:
        """The N x (I J) scores. Gaps are predicted first.

        No row may depend on the others, so an automatic ridge is chosen for each surface by itself.
        A fixed one is much faster where many have gaps.
        """
        check_is_fitted(self)
        x = screened(self.model_._aligned(self._surfaces(X)), self.log, self.nonpositive)
        alone: Any = np.zeros(len(x), bool)
        if self.ridge == "auto" and x.shape[1:] == self.model_.mean.shape:
            alone = (np.isnan(x) & ~np.isnan(floats(self.model_.mean))).any(axis=(1, 2))
        scores = np.empty((len(x), *self.components_))
        for batch in [np.flatnonzero(~alone), *np.argwhere(alone)]:
            if len(batch) > 0:
                scores[batch] = self.model_.pca(x[batch], self.components_, ridge=self.ridge).scores
        return scores.reshape(len(x), -1)

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        """`score_i_j`, counting from 1. `input_features`, if given, must be those of the fit."""
        check_is_fitted(self)
        if input_features is not None:
            known = getattr(self, "feature_names_in_", input_features)
            if not np.array_equal(known, input_features):
                raise Error("input_features is not equal to feature_names_in_")
            if len(input_features) != self.n_features_in_:
                raise Error(f"input_features should have length equal to {self.n_features_in_}")
        names = [f"score_{i + 1}_{j + 1}" for i, j in np.ndindex(self.components_)]
        return np.array(names, dtype=object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.three_d_array = True
        return tags

    def _surfaces(self, X: Any, reset: bool = False) -> Any:
        if np.ndim(X) == 3:
            return X
        grid = None if self.grid is None else pair("grid", self.grid)
        if grid is None or np.shape(X)[1:] != (grid[0] * grid[1],):
            raise Error(
                f"X has the shape {np.shape(X)}; flat surfaces need a grid=(K1, K2) to match"
            )
        validate_data(self, X, reset=reset, skip_check_array=True)
        return floats(X).reshape(-1, *grid)
