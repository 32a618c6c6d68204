"""What the calls return, and how they warn."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any


class SptWarning(UserWarning):
    """Something about a result that its user should know."""


def warn(messages: Iterable[str], depth: int = 3) -> None:
    for message in messages:
        warnings.warn(message, SptWarning, stacklevel=depth)


@dataclass(frozen=True)
class Prediction:
    """Predicted surfaces, each cell's standard deviation, and the ridge behind both.

    For a model of logarithms, `sd` and `ridge` are on their scale.
    """

    surfaces: Any
    sd: Any
    ridge: float


@dataclass(frozen=True)
class Components:
    """The leading eigenpairs of both factors. Eigenvectors are columns; `scores` is N x I x J."""

    row_eigenvalues: Any
    row_shares: Any
    row_eigenvectors: Any
    column_eigenvalues: Any
    column_shares: Any
    column_eigenvectors: Any
    scores: Any = None
