"""The compiled code behaves like a library: its cache, its notice, its argument types, and Ctrl-C."""

import os
import pickle
import pty
import shutil
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
import scipy
from conftest import ROOT
from numba.core import event

import realcode as rc
from realcode._decoder import vamp_solver
from realcode._kernels.threads import free_cores

CALLER = """
from .callee import inner
from .compiling import compiled
@compiled
def outer():
    return inner()
"""
CALLEE = """
from .compiling import compiled
@compiled
def inner():
    return {}
"""
CALL = """
from numba.core import event
from realcode._kernels.caller import outer
with event.install_recorder("numba:compile") as compiles:
    print(outer(), "compiled" if compiles.buffer else "loaded")
"""


@pytest.fixture
def package(tmp_path, monkeypatch):
    """A copy of the package, with a compiled function that calls one in another file."""
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    folder = shutil.copytree(ROOT / "realcode", tmp_path / "realcode", ignore=shutil.ignore_patterns("__pycache__"))
    (folder / "_kernels/caller.py").write_text(CALLER)
    (folder / "_kernels/callee.py").write_text(CALLEE.format(1))
    return folder


def test_the_cache_costs_at_most_a_compile(run, package):
    def call():
        return run("python", "-B", "-c", CALL, cwd=package.parent).split()

    assert call() == ["1", "compiled"] and call() == ["1", "loaded"]
    (package / "_kernels/callee.py").write_text(CALLEE.format(2))
    assert call() == ["2", "compiled"] and call() == ["2", "loaded"]
    for pattern, length in ("*.nbc", 1000), ("*.nbc", 0), ("*.nbi", 30):
        for path in package.glob(f"_kernels/__pycache__/{pattern}"):
            os.truncate(path, length)
        assert call() == ["2", "compiled"] and call() == ["2", "loaded"]
    for path in list(package.glob("_kernels/__pycache__/*")):  # unlike a permission, this stops root too
        path.unlink()
        path.mkdir()
    assert call() == ["2", "compiled"]


def test_a_read_only_install_works(run, package):
    """Files stand where the folders would have to be made, which stops root too."""
    (package / "_kernels/__pycache__").touch()
    for home, second in (package.parent / "home", "loaded"), (package / "__init__.py", "compiled"):
        env = os.environ | {"HOME": str(home), "XDG_CACHE_HOME": str(home)}
        calls = [run("python", "-B", "-c", CALL, cwd=package.parent, env=env).split() for _ in range(2)]
        assert calls == [["1", "compiled"], ["1", second]]


def test_only_a_terminal_hears_of_a_compile(package):
    words, (screen, terminal) = [sys.executable, "-c", CALL], pty.openpty()
    for _ in range(2):
        subprocess.run(words, cwd=package.parent, stderr=terminal, check=True)
    assert os.read(screen, 1000).count(b"compiling") == 1
    shutil.rmtree(package / "_kernels/__pycache__")
    assert subprocess.run(words, cwd=package.parent, capture_output=True, check=True).stderr == b""


def test_nothing_compiles_twice():
    code = rc.Code(20_000, 0.6)
    y = rc.Channel(0.1, 1e-6).transmit(code.encode(np.ones((2, code.n))), rng=0)
    code.decode(y)
    frozen, buffers = np.broadcast_to(y[0], y.shape), []
    sent = pickle.dumps(code, protocol=5, buffer_callback=buffers.append)
    in_worker = pickle.loads(sent, buffers=[bytes(buffer) for buffer in buffers])  # read-only, as a memory map is
    assert in_worker == code
    with event.install_recorder("numba:compile") as compiles:
        for batch in np.asfortranarray(y), frozen, y.astype(">f4"), np.repeat(y, 2, axis=1)[:, ::2], 1j * y:
            for options in {}, {"variance": 1 + batch.real**2}, {"suspect": 0 * batch.real}, {"shared": True}:
                in_worker.decode(batch, max_iter=np.int32(3), damping=np.float32(0.1), **options)
            in_worker.encode(batch[:, : code.n]), in_worker.checks @ batch.T
    assert not compiles.buffer


@pytest.mark.parametrize("words", [1, 4])
def test_ctrl_c_is_heard_between_a_few_steps(monkeypatch, words):
    code, advance, steps = rc.Code(2**19, 0.9), vamp_solver.advance, []
    y = rc.Channel(0.3).transmit(np.zeros((words, code.m)), rng=0)  # hopeless, so it would take hundreds of steps

    def interrupted(*arguments):
        advance(*arguments)
        steps.append(arguments[1].status["steps"].max())
        if len(steps) == 1:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    monkeypatch.setattr(vamp_solver, "advance", interrupted)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        code.decode(y)
    signal.signal(signal.SIGINT, handler)
    assert max(steps) < 30


@pytest.mark.parametrize("first", ["work()", "import scipy"], ids=["imported before", "imported after"])
def test_threads_that_outlive_the_main_one_can_decode(run, first):
    """The same work starts threads while the main one lives, and runs in turn afterwards.

    SciPy 1.18 itself cannot be imported once the main thread has ended.
    """
    program = f"""if True:
        import threading
        from unittest.mock import patch
        def work():
            import numpy as np, realcode as rc
            for n, words in (1024, 300), (2**17, 1):
                code = rc.Code(n, 0.6)
                received = rc.Channel(0.05, 1e-6).transmit(code.encode(np.ones((words, n))), rng=0)
                with patch("threading.Thread.start", autospec=True, side_effect=threading.Thread.start) as start:
                    print(code.decode(received).ok.mean() > 0.9, start.called)
        {first}
        threading.Thread(target=lambda: (threading.main_thread().join(), print("late"), work())).start()
    """
    early, late = run("python", "-c", program).split("late")
    assert early.split() == (["True", str(free_cores() > 1)] * 2 if first == "work()" else [])
    assert late.split() == ["True", "False"] * 2


def test_a_sweep_goes_on_if_the_main_thread_ends_during_a_trial(run):
    program = """if True:
        import threading
        from realcode import sweep
        has_begun = threading.Event()
        def trial(rng):
            has_begun.set()
            threading.main_thread().join()
            return {"done": 1}
        threading.Thread(target=lambda: print(sweep(trial, [{}], 2, workers=1)[0].results["done"])).start()
        has_begun.wait()
    """
    assert run("python", "-c", program) == "[1 1]\n"


def test_it_runs_as_plain_python(run):
    program = """if True:
        import numpy as np, realcode as rc
        channel = rc.Channel(0.05, 1e-6)
        coupled = rc.Code(200, 0.5, coupling=rc.Coupling(4, 1, 0.2, 0.6))
        for code, unit in (rc.Code(120, 0.6), 1), (coupled, 1j), (rc.DenseCode(60, 0.5), 1):
            y = channel.transmit(code.encode(unit * np.ones(code.n)), rng=0)
            for result in code.decode(y), code.decode(y, channel):
                print(result.ok and result.iterations > 0 and abs(result.x - unit).max() < 0.01)
        print(round(rc.coupled_threshold(rc.Channel(0.1, 1e-6), None), 2))
    """
    printed = run("python", "-W", "error", "-c", program, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert printed.split() == ["True"] * 6 + [str(round(rc.thresholds(rc.Channel(0.1, 1e-6)).amp, 2))]


def test_checks_take_the_batches_that_scipy_does():
    code, stack = rc.Code(30, m=50), np.random.default_rng(0).standard_normal((4, 3, 50))
    F, matrix = code.checks, code.syndrome(np.eye(50)).T
    assert np.allclose(F @ stack[0].T, matrix @ stack[0].T) and np.allclose(F.T @ np.eye(20), matrix.T)
    assert np.allclose(F @ stack[0, :1].T, matrix @ stack[0, :1].T) and np.isreal(F).all()
    if np.lib.NumpyVersion(scipy.__version__) >= "1.18.0":
        assert np.allclose(F.matvec(stack), stack @ matrix.T) and np.allclose(F @ stack.mT, matrix @ stack.mT)
        assert np.allclose(F.rmatvec(stack[..., :20]), stack[..., :20] @ matrix)


OVERLAPPING = """
import threading, time, numpy, threadpoolctl
from realcode._kernels.threads import on_one_core
def limits():
    return {pool["num_threads"] for pool in threadpoolctl.threadpool_info()}
def trial(seconds):
    with on_one_core():
        time.sleep(seconds)
        print(*limits())
threads = [threading.Thread(target=trial, args=[seconds]) for seconds in (0.3, 0.8)]
before = limits()
[each.start() for each in threads], [each.join() for each in threads]
print(limits() == before)
"""


def test_trials_that_overlap_in_threads_leave_blas_as_it_was(run):
    assert run("python", "-c", OVERLAPPING, env=os.environ | {"OPENBLAS_NUM_THREADS": "2"}).split() == [
        "1",
        "1",
        "True",
    ]
