import os
import signal

import dask
import dask.array as da
import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose

import sptcov

pytestmark = pytest.mark.filterwarnings("ignore::sptcov.SptWarning")


@pytest.fixture(scope="module")
def client():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


def with_gaps(x):
    return np.where(np.random.default_rng(0).random(x.shape) < 0.15, np.nan, x)


def assert_same(found, expected):
    assert found.bandwidth == expected.bandwidth and found.cv.keys() == expected.cv.keys()
    assert_allclose(list(found.cv.values()), list(expected.cv.values()), rtol=1e-9)
    for name in ("mean", "a1", "a2", "band"):
        reference = getattr(expected, name)
        assert_allclose(
            getattr(found, name), reference, rtol=0, atol=1e-9 * abs(reference).max(initial=0)
        )


@pytest.mark.parametrize("chunks", [((7, 0, 50, 63), -1, -1), (-1, 4, 5), (1, -1, -1)])
@pytest.mark.parametrize("scheduler", ["threads", "synchronous"])
def test_any_chunking_gives_one_model(x, chunks, scheduler):
    with dask.config.set(scheduler=scheduler):
        assert_same(
            sptcov.fit(da.from_array(x, chunks), max_bandwidth=4), sptcov.fit(x, max_bandwidth=4)
        )


@pytest.mark.parametrize(
    ("gaps", "options"),
    [
        (False, {}),
        (True, {}),
        (True, {"band": "general"}),
        (False, {"method": "refined"}),
        (False, {"select": "prediction"}),
    ],
)
def test_a_cluster_gives_the_model_of_one_machine(client, x, gaps, options):
    x = with_gaps(x) if gaps else x
    lazy = xr.DataArray(da.from_array(x, (17, -1, -1)))
    assert_same(
        sptcov.fit(lazy, max_bandwidth=4, **options), sptcov.fit(x, max_bandwidth=4, **options)
    )


def test_a_workers_error_counts_surfaces_from_the_start(client, x):
    x = x.copy()
    x[77, 1, 2] = np.inf
    with pytest.raises(sptcov.Error, match="surface 77, row 1, column 2"):
        sptcov.fit(da.from_array(x, (10, -1, -1)))


def test_masks_survive_lazy_arrays_and_lists(x, model):
    gappy = with_gaps(x)
    masked = np.ma.array(np.nan_to_num(gappy, nan=1e20), mask=np.isnan(gappy))
    assert_allclose(model.predict(da.from_array(masked[:2])), model.predict(gappy[:2]))
    assert_same(sptcov.fit([a.T for a in masked], 3, axes=(0, 2, 1)), sptcov.fit(gappy, 3))


def test_a_chunk_must_have_its_declared_length(x):
    with pytest.raises(sptcov.Error, match="has 5 surfaces, and Dask declared 10"):
        sptcov.fit(da.from_array(x, (10, -1, -1)).map_blocks(lambda b: b[:5], dtype=float), 1)


def test_the_fit_outlives_a_killed_worker(client, x, tmp_path):
    workers = set(client.run(os.getpid).values())

    def read(chunk, block_id=None):
        # The worker that reads this chunk for the second pass kills itself.
        if block_id[0] == 5 and os.getpid() in workers:
            if (tmp_path / "seen").exists() and not (tmp_path / "killed").exists():
                (tmp_path / "killed").touch()
                os.kill(os.getpid(), signal.SIGKILL)
            (tmp_path / "seen").touch()
        return chunk

    x = with_gaps(x)
    found = sptcov.fit(da.from_array(x, (11, -1, -1)).map_blocks(read, meta=x[:0]), max_bandwidth=4)
    assert (tmp_path / "killed").exists()
    assert_same(found, sptcov.fit(x, max_bandwidth=4))
