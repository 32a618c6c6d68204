"""What other libraries hand over."""

import subprocess
import sys

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import sptcov
from sptcov import _labels
from sptcov.sklearn import SurfacePCA

START = np.datetime64("2020-01-01", "ns")


@pytest.mark.parametrize(
    "times",
    [
        START + np.arange(9) * np.timedelta64(100, "ms"),
        START + np.arange(9) * np.timedelta64(1, "ns"),
        np.arange(9) * np.timedelta64(1, "ns"),
        pd.date_range("2020-01-01", periods=9, freq="250us", tz="UTC"),
        np.arange(9) * 1e-18,
    ],
)
def test_times_within_a_second_stay_distinct(x, times):
    data = xr.DataArray(x, {"time": times}, ["trial", "time", "channel"])
    model = sptcov.fit(data, 1)
    assert_allclose(model.apply(data[0]), model.apply(x[0]))
    with pytest.raises(sptcov.Error, match="coordinates of time"):
        model.apply(data[0, ::-1])


def test_times_are_spelled_as_the_command_spells_them():
    steps = np.array([0, 100_000_000, 10**9, 1_000_250_000, 1_000_000_001], "m8[ns]")
    ends = ["", " 00:00:00.100", " 00:00:01", " 00:00:01.000250", " 00:00:01.000000001"]
    assert _labels.spelled(START + steps) == [f"2020-01-01{end}" for end in ends]


def test_lazy_arrays_need_not_know_their_lengths(x, model):
    gappy = x[:6].copy()
    gappy[:, 0, 0] = np.nan

    def unsized(values):
        return da.from_array(values, (2, -1, -1))[da.arange(6, chunks=2) > 1]

    assert np.isnan(unsized(gappy).shape[0])
    assert_array_equal(model.apply(unsized(x[:6])), model.apply(x[2:6]))
    assert_array_equal(model.solve(unsized(x[:6]), 1.0), model.solve(x[2:6], 1.0))
    assert_array_equal(model.predict(unsized(gappy), 0.1), model.predict(gappy[2:], 0.1))


def test_nullable_numbers_are_numbers_and_gaps(x, model):
    gappy = x[0].round()
    gappy[2, 3] = np.nan
    expected = model.predict(gappy, 0.1)
    for dtype in ("Float64", "Float32", "Int64"):
        frame = pd.DataFrame(gappy).astype(dtype)
        assert frame.iloc[2, 3] is pd.NA
        assert_array_equal(model.predict(frame, 0.1), expected)
        assert_array_equal(model.predict(frame.to_numpy(), 0.1), expected)
        assert_array_equal(model.predict([frame], 0.1)[0], expected)
    with pytest.raises(TypeError, match="real numbers"):
        model.apply(pd.DataFrame(x[0]).astype(str))


def test_wrong_input_features_are_refused(x):
    frame = pd.DataFrame(x.reshape(len(x), -1)).add_prefix("cell").astype("Float64")
    named = SurfacePCA((1, 2), (9, 12), 1).fit(frame)
    assert list(named.get_feature_names_out(frame.columns)) == ["score_1_1", "score_1_2"]
    with pytest.raises(ValueError, match="not equal to feature_names_in_"):
        named.get_feature_names_out(frame.columns[::-1])
    with pytest.raises(ValueError, match="should have length equal to 108"):
        SurfacePCA((1, 2), bandwidth=1).fit(x).get_feature_names_out(["a", "b"])


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_a_limit_on_memory_raises_and_does_not_abort():
    script = """
import resource, sptcov
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 10**9, resource.RLIM_INFINITY))
try:
    sptcov.simulate(20000, (100, 100))
except (sptcov.Error, MemoryError) as error:
    print(error)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert "needs 1.6 GB of memory" in run.stdout
