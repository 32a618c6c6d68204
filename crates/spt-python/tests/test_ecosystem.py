import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

import sptcov
from sptcov.sklearn import SurfacePCA

ROOT = Path(__file__).parents[3]


def test_coordinates_go_in_and_come_out(x, model, tmp_path):
    days = np.arange("2020-01-01", "2020-01-10", dtype="M8[D]").astype("M8[ns]")
    coords = {"site": np.arange(120) + 1, "day": days, "depth": np.arange(12, dtype="f4") / 10}
    data = xr.DataArray(x, coords, name="t").transpose("depth", "site", "day")
    labelled = sptcov.fit(data, 3, axes=("site", "day", "depth"))
    xr.testing.assert_allclose(labelled.mean, data.mean("site").transpose("day", "depth"))
    assert "day, 2020-01-01 to 2020-01-09" in repr(labelled) and "0 to 1.1" in repr(labelled)
    labelled.save(tmp_path / "m.npz")
    image = sptcov.load(tmp_path / "m.npz").apply(data)
    xr.testing.assert_allclose(image, data.copy(data=model.apply(x).transpose(2, 0, 1)))
    assert labelled.sample(2).dims == ("sample", "day", "depth")
    assert labelled.pca(data, (1, 2)).scores.sel(site=120).shape == (1, 2)
    with pytest.raises(sptcov.Error, match="coordinates of depth"):
        labelled.predict(data.sortby("depth", ascending=False))
    with pytest.warns(sptcov.SptWarning, match="unevenly spaced"):
        sptcov.fit(data.isel(depth=[0, 1, 2, 3, 9]), 1, axes=("site", "day", "depth"))


def test_no_route_skips_the_check_of_coordinates(x):
    coords = {"lat": np.arange(9.0), "lon": 280 + np.arange(12) / 12}
    data = xr.DataArray(x, coords, ("time", "lat", "lon"), attrs={"units": "K"})
    model, flipped = sptcov.fit(data, 3), data[0].sortby("lat", ascending=False)
    assert_allclose(
        sptcov.fit([data[0], *data[1:].transpose("time", "lon", "lat")], 3).a1, model.a1
    )
    assert_allclose(sptcov.fit(data.T, 3, axes=(2, 1, 0)).a1, model.a1)
    single = data[0].assign_coords(lon=data.lon.astype("f4"))
    assert model.denoise(single).attrs == {"units": "K"}
    for call, message in [
        (lambda: sptcov.fit([data[1], flipped], 1), "not on one grid"),
        (lambda: model.denoise([flipped]), "have 8 in place of 0"),
        (lambda: model.apply(data.assign_coords(lon=data.lon + 0.01)), "280.01 in place of 280"),
        (lambda: model.apply(data[0].rename(lon="x").T), "must end in"),
    ]:
        with pytest.raises(sptcov.Error, match=message):
            call()


def test_land_takes_no_part_in_products_and_solves(x):
    x = x.copy()
    x[:, :2, :3] = np.nan
    model, sea = sptcov.fit(x, 3), ~np.isnan(x[0])
    dense = pickle.loads(pickle.dumps(model.as_linear_operator(0.01))) @ np.eye(sea.size)
    assert not dense[~sea.ravel()].any()
    solution = model.solve(x[0], 0.01)
    expected = np.linalg.solve(dense[np.ix_(sea.ravel(), sea.ravel())], x[0][sea])
    assert_allclose(solution[sea], expected, atol=1e-6)
    assert_allclose(model.apply(solution, 0.01), x[0], atol=1e-7)


def test_the_transformers_rows_do_not_depend_on_each_other(x):
    transformer, gappy = SurfacePCA((2, 2), bandwidth=3).fit(x), x[:4].copy()
    gappy[1:, 6:] = np.nan
    one_by_one = [transformer.transform(surface[None])[0] for surface in gappy]
    assert_allclose(transformer.transform(gappy), one_by_one)
    filled = transformer.model_.predict(gappy, 0.5)
    assert_allclose(
        transformer.set_params(ridge=0.5).transform(gappy), transformer.transform(filled)
    )


def test_the_transformer_checks_the_names_of_columns(x):
    table = pd.DataFrame(x.reshape(120, -1)).add_prefix("cell")
    transformer = SurfacePCA(grid=(9, 12), bandwidth=3).fit(table)
    with pytest.raises(ValueError, match="feature names"):
        transformer.transform(table[table.columns[::-1]])


def test_zeros_are_gaps_on_request_after_the_fit_too(x):
    rates, gappy = np.exp(x), np.exp(x[:2])
    rates[0, 1, 2], gappy[0, 1, 2] = 0, np.nan
    model = sptcov.fit(rates, 3, log=True, nonpositive="gap")
    assert_allclose(model.predict(rates[:2], nonpositive="gap"), model.predict(gappy))
    assert_allclose(model.pca(rates[:2], nonpositive="gap").scores, model.pca(gappy).scores)


def test_the_transformer_works_in_a_pipeline(x, model):
    flat = SurfacePCA((2, 3), grid=(9, 12), bandwidth=3)
    scores = clone(flat).fit_transform(x.reshape(120, -1))
    assert_allclose(scores, model.pca(x, (2, 3)).scores.reshape(120, 6))
    pipeline = make_pipeline(SurfacePCA((2, 3), bandwidth=3), LinearRegression())
    assert cross_val_score(pipeline, x, x.mean((1, 2)), cv=3).min() > 0.9
    assert list(flat.fit(x).get_feature_names_out()[:2]) == ["score_1_1", "score_1_2"]


def test_only_numpy_is_imported():
    script = "import sys, sptcov; sptcov.fit(sptcov.simulate(9, (4, 4))[0], 1); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"xarray", "dask", "scipy", "sklearn"} & set(modules)


MANUAL = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PAGES = [page for page in MANUAL if "```python" in page.read_text("utf-8")]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manuals_examples_run(page, tmp_path, monkeypatch):
    (tmp_path / "datasets").symlink_to(ROOT / "datasets")
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.S)
    assert blocks
    exec("\n".join(blocks), {})
