"""Python and the command line take the same options, and refuse the same in the same words."""

import itertools
import json
import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import sptcov

pytestmark = pytest.mark.filterwarnings("ignore::sptcov.SptWarning")

TARGET = Path(os.environ.get("CARGO_TARGET_DIR", Path(__file__).parents[3] / "target"))
BINARY = TARGET / "debug" / ("spt.exe" if os.name == "nt" else "spt")


@pytest.fixture
def shell(x, tmp_path):
    """Runs a command on `x.npy`, with keyword arguments as flags."""
    if not BINARY.exists():
        pytest.skip("needs the command line: run `cargo build`")
    np.save(tmp_path / "x.npy", x)

    def run(line, options):
        flags = [
            "--" + name.replace("_", "-") + ("" if value is True else f"={value}")
            for name, value in options.items()
        ]
        command = [BINARY, *line.split(), *flags, "--json"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    return run


def combinations(**values):
    """Every combination of the values, where None leaves the option out."""
    for chosen in itertools.product(*values.values()):
        pairs = zip(values, chosen, strict=True)
        yield {name: value for name, value in pairs if value is not None}


def words(message):
    """A message without either front end's way to write an option."""
    return re.findall(r"[a-z]+|\d+", message.removeprefix("error: ").replace("=True", ""))


def accepted(shell, line, call, cases):
    """Both results of each case that is accepted. The others must be refused alike."""
    results = []
    for options in cases:
        done = shell(line, options)
        try:
            result = call(**options)
        except sptcov.Error as error:
            assert done.returncode != 0, options
            assert words(done.stderr) == words(str(error)), options
            assert "--" not in str(error)
        else:
            assert done.returncode == 0, (options, done.stderr)
            results.append((result, json.loads(done.stdout)))
    return results


def test_fit_agrees(shell, x):
    cases = [
        *combinations(
            method=[None, "pt", "nkp"],
            band=[None, "diagonal"],
            bandwidth=[None, 0, 1, 2],
            max_bandwidth=[None, 3],
        ),
        *combinations(bandwidth=[None, 1], select=["off-diagonal"], hide=[None, "scattered"]),
        *combinations(bandwidth=[None, 1], penalty=[-1, 0, 0.5, "inf"], folds=[3]),
        {"select": "prediction", "hide": "scattered", "folds": 2, "raw": True},
    ]
    results = accepted(shell, "fit x.npy", lambda **options: sptcov.fit(x, **options), cases)
    assert len(results) == 22
    for model, printed in results:
        for key in ("method", "band", "bandwidth", "select", "folds"):
            assert model.summary[key] == printed[key]
        assert_allclose(list(model.cv.values()), [point["score"] for point in printed["cv"]])
        assert_allclose(model.summary["total_variance"], printed["total_variance"])


def test_test_agrees(shell, x):
    cases = [
        *combinations(bandwidth=[0, 2], band=[None, "diagonal"], asymptotic=[True]),
        *combinations(bandwidth=[0, 2], band=[None, "diagonal"], replicates=[0, 19], seed=[4]),
    ]
    results = accepted(shell, "test x.npy", lambda **options: sptcov.test(x, **options), cases)
    assert len(results) == 5
    for verdict, printed in results:
        assert_allclose(verdict.statistic, printed["statistic"])
        assert_allclose(verdict.p_value, printed["p_value"])


def test_predict_agrees(shell, x, model, tmp_path):
    model.save(tmp_path / "m.npz")
    np.save(tmp_path / "one.npy", x[0])
    results = accepted(
        shell,
        "predict m.npz one.npy -o y.npy --sd sd.npy --denoise",
        lambda **options: model.denoise(x[0], sd=True, **options),
        combinations(ridge=[None, -1, "inf", 0.5], draws=[0, 3]),
    )
    assert len(results) == 2
    for prediction, printed in results:
        assert_allclose(prediction.ridge, printed["ridge"])
    assert_allclose(results[-1][0].sd, np.load(tmp_path / "sd.npy"))


def test_an_argument_without_effect_is_ignored(x, model):
    assert sptcov.fit(x, 1, hide="trailing").bandwidth == 1
    assert sptcov.test(x, 0, asymptotic=True, replicates=9).replicates == 0
    assert_allclose(model.denoise(x[0], 0.5, draws=9), model.denoise(x[0], 0.5))
    assert_allclose(model.pca(x, ridge=-1).scores, model.pca(x).scores)
