"""What says how far data is from a model: the tests, the expansion, and the warnings of a fit."""

import pickle
from pathlib import Path

import dask.array as da
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import sptcov


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"studentise": "diagonal"}, 342.0568739),
        ({"studentise": "full", "bootstrap": "gaussian"}, 550.7968683),
        ({"statistic": "hilbert-schmidt"}, 43.94228296),
    ],
)
def test_the_statistics_are_those_of_covsep(options, expected):
    rates = np.load(Path(__file__).parents[3] / "datasets" / "death-rates.npy")[:30]
    verdict = sptcov.test(rates, 0, log=True, replicates=99, **options)
    assert_allclose(verdict.statistic, expected, rtol=1e-8)
    assert verdict.p_value < 0.05


def test_options_that_do_not_go_together_are_named_as_arguments(x):
    with pytest.raises(sptcov.Error, match="studentise needs bandwidth=0"):
        sptcov.test(x, 1, studentise="full")
    with pytest.raises(sptcov.Error, match="terms must be a whole number from 1"):
        sptcov.expand(x, 0)


@pytest.mark.parametrize("terms", [None, 12, 81])
def test_the_expansion_is_a_dense_singular_value_decomposition(x, terms):
    centred = x - x.mean(0)
    rearranged = np.einsum("nij,nkl->ikjl", centred, centred).reshape(81, 144) / len(x)
    left, scores, right = np.linalg.svd(rearranged, full_matrices=False)
    count = terms or 3
    expansion = sptcov.expand(x, terms)
    assert_allclose(expansion.scores, scores[:count], rtol=1e-9)
    assert_allclose(expansion.shares, scores[:count] ** 2 / (scores**2).sum(), rtol=1e-9)
    summed = np.einsum("r,rik,rjl->ikjl", expansion.scores, expansion.a1, expansion.a2)
    expected = left[:, :count] * scores[:count] @ right[:count]
    assert_allclose(summed.reshape(81, 144), expected, rtol=0, atol=1e-8 * scores[0])
    signs = np.where(expansion.symmetric, 1, -1)[:, None, None]
    assert_allclose(expansion.a1, signs * expansion.a1.transpose(0, 2, 1), atol=1e-5)


def test_an_expansion_keeps_its_labels_and_can_be_pickled(x, tmp_path):
    labelled = xr.DataArray(x, dims=("day", "lat", "lon")).transpose("lon", "day", "lat")
    expansion = sptcov.expand(labelled, axes=("day", "lat", "lon"), report=tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text()
    assert "Scree plot" in page and "Term 2 by lon" in page
    assert "120 surfaces of 9 x 12" in repr(expansion)
    again = pickle.loads(pickle.dumps(expansion))
    assert_allclose(again.a2, expansion.a2)


def test_suspect_values_get_the_same_warnings_through_dask(x):
    coded = x.copy()
    coded[7, 5, 5] = -9999
    coded[90, 2, 3] = 432
    said = []
    for values in (coded, da.from_array(coded, (11, -1, -1))):
        labelled = xr.DataArray(values, dims=("day", "lat", "lon"))
        with pytest.warns(sptcov.SptWarning) as caught:
            sptcov.fit(labelled.assign_coords(lat=40 + np.arange(9), lon=np.arange(12)), 0)
        said.append([str(warning.message) for warning in caught])
    assert said[0] == said[1]
    assert "-9999 was fitted as data at lat 45, lon 5." in said[0][0]
    assert "lat 42, lon 3 (about 430)" in said[0][1]
