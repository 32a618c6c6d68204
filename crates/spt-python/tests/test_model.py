import multiprocessing
import pickle
import signal
import threading
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sptcov


def dense(model):
    """The covariance from the arrays that the model shows, for a stationary band."""
    k1, k2 = model.mean.shape
    symbol = np.zeros((k1, k2))
    symbol[: model.band.shape[0], : model.band.shape[1]] = model.band
    i, j = np.indices((k1, k2)).reshape(2, -1)
    return np.kron(model.a1, model.a2) + symbol[abs(i[:, None] - i), abs(j[:, None] - j)]


def test_the_separable_part_is_the_shifted_partial_trace(x):
    centred, shift = x - x.mean(0), (np.eye(12, k=2) + np.eye(12, k=-2)) / 2
    traced = np.einsum("nij,jl,nkl->ik", centred, shift, centred) / len(x)
    assert_allclose(sptcov.fit(x, 2, raw=True).a1, traced / np.sqrt(np.trace(traced, 2)))


def test_apply_solve_and_predict_equal_dense_algebra(x, model):
    full, y = dense(model) + 1e-3 * np.eye(108), x[0].ravel()
    assert_allclose(model.apply(x[0], 1e-3).ravel(), full @ y, atol=1e-12)
    assert_allclose(model.as_linear_operator(1e-3) @ np.eye(108), full, atol=1e-12)
    assert_allclose(model.as_linear_operator(1e-3).T @ y, full @ y, atol=1e-12)
    for solver in ("pcg", "adi"):
        assert_allclose(model.solve(x[:1], 1e-3, solver, 1e-12).ravel(), np.linalg.solve(full, y))
    hidden = np.ma.masked_array(x[0], np.arange(108) >= 84)
    weights = np.linalg.solve(full[:84, :84], (y - model.mean.ravel())[:84])
    expected = model.mean.ravel() + full[:, :84] @ weights
    result = model.predict(hidden, 1e-3, sd=True)
    assert_allclose(result.surfaces.ravel(), expected, atol=1e-6)
    assert_array_equal(result.sd > 0, hidden.mask)
    smooth = model.mean.ravel() + np.kron(model.a1, model.a2)[:, :84] @ weights
    assert_allclose(model.denoise(hidden, 1e-3).ravel(), smooth, atol=1e-6)
    assert_array_equal(model.sample(3, given=hidden)[2, :7], x[0, :7])


def test_any_dtype_order_and_stride_give_one_model(x):
    whole = np.round(40 * x)
    unaligned = np.frombuffer(b"\0" + whole.tobytes(), offset=1).reshape(x.shape)
    strided = np.repeat(whole, 2, axis=2)[:, :, ::2]
    forms = [whole.astype(t) for t in ("i2", ">f8", "f4")]
    for form in [*forms, np.asfortranarray(whole), strided, unaligned, whole.tolist()]:
        assert_array_equal(sptcov.fit(form, 1).a1, sptcov.fit(whole, 1).a1)
    assert_array_equal(sptcov.fit(whole.T, 1, axes=(2, 1, 0)).a1, sptcov.fit(whole, 1).a1)
    masked = np.ma.masked_equal(whole.astype("i2"), 7)
    for form in (masked, list(masked)):
        assert_array_equal(
            sptcov.fit(form, 1).a1, sptcov.fit(np.where(whole == 7, np.nan, whole), 1).a1
        )
    with pytest.raises(TypeError, match="real numbers"):
        sptcov.fit(x + 1j)


def test_float64_in_c_order_is_not_copied(x):
    large = np.tile(x, (40, 1, 1))
    tracemalloc.start()
    sptcov.fit(large, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < large.nbytes / 20


def test_files_and_pickles_hold_the_whole_model(x, tmp_path):
    model = sptcov.fit(np.exp(x), max_bandwidth=8, band="directional", log=True)
    model.save(tmp_path / "m.npz")
    with np.load(tmp_path / "m.npz") as file:
        for name in ("mean", "a1", "a2", "band"):
            assert_array_equal(file[name], getattr(model, name))
    for again in (sptcov.load(tmp_path / "m.npz"), pickle.loads(pickle.dumps(model))):
        assert (again.cv, repr(again), sptcov.distance(again, model)) == (model.cv, repr(model), 0)
        assert (again.sample(5) > 0).all()
    assert min(model.cv, key=model.cv.get) == model.bandwidth
    assert "&lt;- chosen" in model._repr_html_()
    assert model.report(tmp_path / "m.html") == (tmp_path / "m.html").read_text("utf-8")


def test_scores_are_coordinates_in_the_eigenvectors(x, model):
    found = model.pca(x, (2, 3))
    assert_allclose(
        model.a1 @ found.row_eigenvectors, found.row_eigenvectors * found.row_eigenvalues
    )
    assert_allclose(
        found.scores, found.row_eigenvectors.T @ (x - model.mean) @ found.column_eigenvectors
    )


def test_the_test_tells_a_band_from_none():
    x = sptcov.simulate(400, (9, 12), marginal="wiener", bandwidth=1, snr=1)[0]
    assert sptcov.test(x, 0, replicates=99).p_value == 0.01
    assert sptcov.test(x, 0, asymptotic=True).p_value < 1e-6
    assert sptcov.test(x, 1, replicates=99).p_value > 0.01


def test_errors_and_warnings_are_pythons(x, model, tmp_path):
    for call, message in [
        (lambda: sptcov.fit(x, 9), "use at most 8"),
        (lambda: sptcov.fit(x, -1), 'bandwidth must be "auto" or a whole number'),
        (lambda: sptcov.fit(x[0]), "at least 2 surfaces"),
        (lambda: sptcov.fit(x, band="wide"), "not a kind of band"),
        (lambda: sptcov.fit(x, log=True), "has no logarithm"),
        (lambda: model.apply(x[0].T), "the grid is 12 x 9"),
    ]:
        with pytest.raises(sptcov.Error, match=message):
            call()
    with pytest.raises(FileNotFoundError):
        sptcov.load(tmp_path / "none.npz")
    with pytest.raises(MemoryError):
        model.sample(10**12)
    with pytest.warns(sptcov.SptWarning, match="largest candidate"):
        sptcov.fit(x, max_bandwidth=1)


def test_ctrl_c_stops_long_work_while_other_threads_run(x, request):
    # A shell's background job starts with the signal ignored, and Python then sets no handler.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    # Without the GIL released the timer could not fire, and this would run for days.
    timer = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        sptcov.test(x, 3, replicates=10**10)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_can_fit(x, model):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert_allclose(pool.apply_async(sptcov.fit, (x, 3)).get(60).a1, model.a1)
