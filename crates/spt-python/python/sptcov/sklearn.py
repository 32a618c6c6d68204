"""Principal component scores of surfaces as a scikit-learn transformer."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from ._arrays import Floats, floats, pair
from ._fit import fit
from ._native import Error


class SurfacePCA(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Turns each surface into its I x J scores, as one row.

    `X` is N x K1 x K2, or N x (K1 K2) with `grid=(K1, K2)`. `components` is (I, J), or else those
    for 90 % of the variance. The other parameters are those of `sptcov.fit`. After fitting,
    `model_` is the model and `components_` the pair (I, J).
    """

    def __init__(
        self,
        components: Sequence[int] | None = None,
        grid: Sequence[int] | None = None,
        bandwidth: int | Literal["auto"] = "auto",
        band: str = "stationary",
        method: str = "spt",
        log: bool = False,
    ) -> None:
        self.components = components
        self.grid = grid
        self.bandwidth = bandwidth
        self.band = band
        self.method = method
        self.log = log

    def fit(self, X: Any, y: Any = None) -> "SurfacePCA":
        """Fits the covariance. `y` is ignored."""
        self.model_ = fit(self._surfaces(X), self.bandwidth, self.band, self.method, log=self.log)
        found = self.model_.pca(components=self.components)
        self.components_ = (len(found.row_eigenvalues), len(found.column_eigenvalues))
        self.n_features_in_ = self.model_.mean.size
        return self

    def transform(self, X: Any) -> Floats:
        """The N x (I J) scores. Gaps are predicted first."""
        check_is_fitted(self)
        scores = floats(self.model_.pca(self._surfaces(X), self.components_).scores)
        return scores.reshape(len(scores), -1)

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        """`score_i_j`, counting from 1."""
        check_is_fitted(self)
        names = [f"score_{i + 1}_{j + 1}" for i, j in np.ndindex(self.components_)]
        return np.array(names, dtype=object)

    def _surfaces(self, X: Any) -> Any:
        if np.ndim(X) == 3:
            return X
        grid = None if self.grid is None else pair("grid", self.grid)
        if grid is None or np.shape(X)[1:] != (grid[0] * grid[1],):
            raise Error(
                f"X has the shape {np.shape(X)}; flat surfaces need a grid=(K1, K2) to match"
            )
        return floats(X).reshape(-1, *grid)
