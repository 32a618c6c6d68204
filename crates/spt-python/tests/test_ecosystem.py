import re
import subprocess
import sys
from pathlib import Path

import numpy as np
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


PAGES = [page for page in sorted(ROOT.glob("docs/*.md")) if "```python" in page.read_text("utf-8")]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manuals_examples_run(page, tmp_path, monkeypatch):
    (tmp_path / "datasets").symlink_to(ROOT / "datasets")
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.S)
    assert blocks
    exec("\n".join(blocks), {})
