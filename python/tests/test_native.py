"""Threads, signals, processes and faults."""

import gc
import io
import multiprocessing
import os
import pty
import re
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from synthetic import run_python, scan, table

import conefit
from conefit import _call


def slow_fit(gtab, voxels, **options):
    """Return a call that takes microseconds for each voxel, and little memory."""
    model = conefit.KurtosisModel(gtab, threads=1, backend="go", **options)
    data = np.broadcast_to(scan(gtab, (100,), noise=30), (voxels // 100, 100, 62))
    return lambda: model.fit(data)


def interrupt(work, when):
    """Send Ctrl-C from another thread, which can run only if the call frees the GIL."""

    def press():
        when()
        os.kill(os.getpid(), signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    presser = threading.Thread(target=press, daemon=True)
    try:
        with pytest.raises(KeyboardInterrupt):
            presser.start()
            work()
    finally:
        signal.signal(signal.SIGINT, before)


def test_calls_from_several_threads(data):
    models = [conefit.TensorModel(table(b)) for b in (600, 800, 1000, 1200)] * 25
    expected = [model.fit(data).md for model in models]
    with ThreadPoolExecutor(8) as pool:
        assert_array_equal(list(pool.map(lambda m: m.fit(data).md, models)), expected)


def test_an_array_outlives_its_result():
    kept = conefit.project(None, np.full((9999, 1), 7.0)).x[5:]
    for _ in range(200):  # enough for Go to collect
        gc.collect(0)
        conefit.project(None, np.ones((9999, 1)))
    assert kept == pytest.approx(np.full((9994, 1), 7.0))


REIMPORT = """
    import sys
    import numpy as np
    import conefit

    kept = conefit.project(None, np.full((9999, 1), 7.0)).x
    for name in [name for name in sys.modules if name.startswith("conefit")]:
        del sys.modules[name]
    import conefit

    for _ in range(200):  # enough for Go to collect
        conefit.project(None, np.ones((9999, 1)))
    print(np.allclose(kept, 7))
"""


def test_an_array_outlives_a_fresh_import(tmp_path):
    assert run_python(tmp_path, REIMPORT) == "True\n"


def test_ctrl_c_cancels_the_work_under_a_terminals_bar(two_shells, monkeypatch):
    screen, terminal = pty.openpty()
    seen = []
    with open(terminal, "w") as stderr, open(screen, "rb", buffering=0) as reader:
        monkeypatch.setattr(sys, "stderr", stderr)
        interrupt(slow_fit(two_shells, 1_000_000), lambda: seen.append(reader.read(99)))
    assert seen[0].startswith(b"\rconefit: ")
    # The work would last for minutes more, unless it was cancelled.
    deadline = time.monotonic() + 10
    while _call._in_use and time.monotonic() < deadline:
        time.sleep(0.01)
    assert not _call._in_use
    assert conefit.project(None, [2.0]).x == pytest.approx([2])


def test_a_notebook_shows_the_bar_and_a_log_does_not(two_shells, monkeypatch, capsys):
    monkeypatch.setattr(conefit._progress, "_DELAY_SECONDS", 0)
    monkeypatch.setattr(_call, "_WAIT_MILLISECONDS", 1)
    slow_fit(two_shells, 1000)()
    assert capsys.readouterr().err == ""
    slow_fit(two_shells, 1000, progress=True)()
    assert "conefit:" in capsys.readouterr().err

    cell = type("OutStream", (io.StringIO,), {"__module__": "ipykernel.iostream"})()
    monkeypatch.setattr(sys, "stderr", cell)
    slow_fit(two_shells, 1000, progress=False)()
    assert cell.getvalue() == ""
    slow_fit(two_shells, 1000)()
    assert re.search(r"\[#+-+\] \d+%.*\r +\r$", cell.getvalue())


def test_a_panic_is_an_exception():
    with pytest.raises(RuntimeError, match="nil pointer"):
        _call.call("project", {"Size": 1}, _call.Settings())


def test_a_file_cut_short_under_the_workers_is_an_exception(one_shell, tmp_path):
    mapped = np.memmap(tmp_path / "scan", np.int16, "w+", shape=(50_000, 32))
    os.truncate(tmp_path / "scan", 4096)
    try:
        conefit.TensorModel(one_shell).fit(mapped)
    except RuntimeError as error:
        outcome = str(error)
    del mapped  # a report of this test would read it
    assert "still whole" in outcome


def test_an_answer_beyond_memory_is_an_exception(one_shell):
    with pytest.raises(MemoryError, match="in parts"):
        conefit.TensorModel(one_shell).fit(np.broadcast_to(1.0, (10**6, 10**6, 32)))


POOL = """
    import multiprocessing
    import conefit

    def work(x):
        return round(float(conefit.project(None, [x]).x[0]), 6)

    def read_inherited(_):
        global inherited
        value = round(float(inherited.x[0]), 6)
        del inherited
        return value

    def attempt(function):
        with multiprocessing.get_context("{method}").Pool(2) as pool:
            try:
                print(pool.map(function, [-1, 2]))
            except RuntimeError as error:
                print(error)

    if __name__ == "__main__":
        attempt(work)
        inherited = conefit.project(None, [3.0])
        attempt(work)
        if "{method}" == "fork":
            with multiprocessing.get_context("fork").Pool(1) as pool:
                assert pool.map(read_inherited, [0]) == [3]
"""


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_multiprocessing(method, tmp_path):
    before, after = run_python(tmp_path, POOL.format(method=method)).splitlines()
    assert before == "[0.0, 2.0]"
    assert "spawn" in after if method == "fork" else after == before


@pytest.mark.parametrize("backend", ["loky", "threading"])
def test_joblib(one_shell, data, backend):
    model = conefit.TensorModel(one_shell.bvals, one_shell.bvecs)
    parallel = joblib.Parallel(2, backend=backend, max_nbytes=1)  # it maps the arrays
    fits = parallel(joblib.delayed(model.fit)(slab) for slab in data)
    assert_array_equal([fit.fa for fit in fits], model.fit(data).fa)
