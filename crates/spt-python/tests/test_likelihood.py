"""The likelihood method, scores, scaling and whole components, against dense NumPy."""

import pickle

import dask.array as da
import numpy as np
import pytest
import xarray as xr
from scipy.stats import multivariate_normal
from sklearn.model_selection import GridSearchCV

import sptcov
from sptcov.sklearn import SurfaceCovariance, SurfacePCA


@pytest.fixture(scope="module")
def x():
    rng = np.random.default_rng(0)
    walks = rng.standard_normal((700, 5, 6)).cumsum(1).cumsum(2)
    shape = rng.standard_normal((700, 1, 1)) * rng.standard_normal((5, 6))
    return walks + 2 * shape + 0.5 * rng.standard_normal(walks.shape)


def dense(model):
    slices = model.low_rank.reshape(-1, 30)
    noise = np.diag(np.broadcast_to(model.band, (5, 6)).ravel())
    return np.kron(model.a1, model.a2) + noise + slices.T @ slices


@pytest.mark.parametrize(
    "options", [{}, {"standardise": True}, {"weights": np.arange(1, 6)[:, None]}]
)
def test_scores_equal_scipys(x, options):
    model = sptcov.fit(x[:80], method="likelihood", rank=4, **options)
    assert model.low_rank.shape == (4, 5, 6)
    new, c = x[80:90], dense(model)
    expected = multivariate_normal(model.mean.ravel(), c).logpdf(new.reshape(10, 30))
    np.testing.assert_allclose(model.score_samples(new), expected, rtol=1e-10)
    assert model.score(new) == pytest.approx(expected.mean(), rel=1e-10)
    assert model.score_samples(new[0]) == pytest.approx(expected[0], rel=1e-10)
    np.testing.assert_allclose((model.whiten(new) ** 2).sum((1, 2)), model.mahalanobis(new))
    np.testing.assert_allclose(model.solve(new[0]).ravel(), np.linalg.solve(c, new[0].ravel()))


@pytest.mark.parametrize("count", [60, 700])
@pytest.mark.parametrize("method", ["likelihood", "auto"])
def test_dask_gives_the_same_model(x, count, method):
    gappy = np.where(np.random.default_rng(1).random(x.shape) < 0.05, np.nan, x)[:count]
    options = {"method": method, "rank": 3, "standardise": True}
    lazy = sptcov.fit(da.from_array(gappy, chunks=(170, 5, 6)), **options)
    assert sptcov.distance(lazy, sptcov.fit(gappy, **options)) < 1e-6


def test_compare_names_the_method_that_auto_fits(x, tmp_path):
    comparison = sptcov.compare(x[:100], report=tmp_path / "r.html")
    rows = {row["method"]: row for row in comparison.methods}
    assert comparison.best == "likelihood" and "<- best" in repr(comparison)
    assert rows["likelihood"]["scattered"] < rows["spt"]["scattered"] < rows["mean"]["scattered"]
    assert sptcov.fit(x[:100], method="auto").summary["method"] == comparison.best
    assert (tmp_path / "r.html").read_text().count("<svg") == 2


def test_whole_components_of_a_labelled_field_are_weighted_by_latitude(x):
    coordinates = {"time": np.arange(50), "lat": [0, 20, 40, 60, 80], "lon": np.arange(6)}
    field = xr.DataArray(x[:50], coordinates, ("time", "lat", "lon"))
    model = sptcov.fit(field, method="likelihood", weights="cos-latitude")
    by_array = sptcov.fit(field, method="likelihood", weights=np.cos(np.radians(field.lat)))
    assert sptcov.distance(model, by_array) < 1e-6
    roots = np.repeat(np.sqrt(np.cos(np.radians(coordinates["lat"]))), 6)
    expected = np.linalg.eigvalsh(dense(model) * np.outer(roots, roots))[::-1]
    found = pickle.loads(pickle.dumps(model.pca(field, whole=30)))
    np.testing.assert_allclose(found.eigenvalues, expected)
    assert found.eigenvectors.dims == ("component", "lat", "lon")
    xr.testing.assert_allclose(found.inverse_transform(found.scores), field)
    assert model.mahalanobis(field).dims == ("time",)


@pytest.mark.parametrize("options", [{"whole": 30}, {"components": (5, 6)}])
def test_all_scores_give_back_the_surfaces(x, options):
    flat = x[:40].reshape(40, 30)
    pca = SurfacePCA(grid=(5, 6), standardise=True, **options).fit(flat)
    np.testing.assert_allclose(pca.inverse_transform(pca.transform(flat)), flat, atol=1e-9)
    assert len(pca.get_feature_names_out()) == 30


def test_a_grid_search_by_likelihood_finds_the_low_rank(x):
    search = GridSearchCV(SurfaceCovariance(method="likelihood"), {"rank": [0, 2]}, cv=2)
    assert search.fit(x[:200]).best_params_ == {"rank": 2}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rank": 3}, 'rank needs method="likelihood"'),
        ({"method": "auto", "bandwidth": 2}, "leave out bandwidth"),
        ({"weights": "area"}, "cos-latitude"),
        ({"weights": np.ones(5)}, "the weights have the shape"),
    ],
)
def test_options_are_refused_by_their_names(x, options, message):
    with pytest.raises(sptcov.Error, match=message):
        sptcov.fit(x[:20], **options)


def test_a_surface_without_values_has_no_score():
    x = np.random.default_rng(0).normal(size=(30, 4, 5))
    model = sptcov.fit(x, bandwidth=0)
    padded = np.concatenate([x, np.full((1, 4, 5), np.nan)])
    assert np.isnan(model.score_samples(padded)[-1])
    assert model.score(padded) == pytest.approx(model.score(x))


@pytest.mark.parametrize(
    ("cells", "factor", "offset", "advice"),
    [
        (np.s_[:, 0], 1e-4, 0, "fit with standardise=True"),
        (np.s_[0, 0, 0], 0, -9999, "If it does here, replace it by NaN"),
        (np.s_[0, 0, 0], 0, 700, "missing value or is wrong, replace it by NaN"),
    ],
)
def test_warnings_advise_arguments_and_not_flags(cells, factor, offset, advice):
    x = np.random.default_rng(0).normal(size=(30, 4, 5))
    x[cells] = factor * x[cells] + offset
    with pytest.warns(sptcov.SptWarning, match=advice) as caught:
        sptcov.fit(x, bandwidth=0)
    assert not any("--" in str(warning.message) for warning in caught)
