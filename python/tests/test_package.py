"""`import sbp_sweep`."""

import gc
import math
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest
import sbp_sweep

GRID = {"n": [8, 16, 32, 64]}


def solve(n, degree=1):
    return {"L2": 0.7 / n ** (degree + 1), "H1": 0.3 / n**degree}


def test_a_study_has_rows_rates_and_an_order(project):
    study = sbp_sweep.run(solve, grid={"n": 2 ** np.arange(3, 7), "degree": range(1, 3)}, rates={"refine": "n"})
    assert len(study.runs) == 8 and len(study.rates) == 4 and not study.warnings
    rate = study.rate(degree=2, metric="H1")
    assert rate.low <= rate.rate == pytest.approx(2) and (rate.verdict, rate.reason) == ("asymptotic", "")
    study.assert_order(3, degree=2)
    with pytest.raises(AssertionError, match=r"(?s)L2, degree = 1: rate 2.000.*\| 64 \|"):
        study.assert_order(3)
    for wrong in ({}, {"degree": 3}, {"dgree": 1}, {"n": 8}, {"degree": 1, "metric": "max"}):
        with pytest.raises(sbp_sweep.Error):
            study.rate(**wrong)
    assert "<table>" in study._repr_html_() and "<svg" in study._repr_html_()
    assert sbp_sweep.load(study.folder).rates == study.rates
    folder = study.folder
    del study
    gc.collect()
    assert not folder.exists() and not list(project.path.iterdir())


def test_an_unsettled_series_fails_although_its_rate_is_near(project):
    with pytest.raises(AssertionError, match="unsettled"):
        sbp_sweep.run(lambda n: 0.7 / n**2, grid={"n": [8, 16]}).assert_order(2)


def test_bad_input_claims_and_failures_each_have_their_way(project):
    for keys in ({"grid": GRID, "metricz": 1}, {"grid": {"n": [object()]}}, {}, {"grid": GRID, "jobs": 0}):
        with pytest.raises(sbp_sweep.Error) as refusal:
            sbp_sweep.run(solve, **keys)
        assert "/tmp" not in str(refusal.value)
    lock = threading.Lock()
    with pytest.raises(sbp_sweep.Error, match="cannot be sent"):
        sbp_sweep.run(lambda n: lock.locked(), grid=GRID)
    with pytest.raises(AssertionError, match="the rate is 2, outside"):
        sbp_sweep.run(solve, grid=GRID, expect=[{"rate": [2.5, math.inf]}])
    with pytest.warns(sbp_sweep.SweepWarning):
        study = sbp_sweep.run(lambda n: 1 / (n - 8), grid=GRID)
    assert "ZeroDivisionError" in study.warnings[0] and "Traceback" in study.warnings[-1]


def test_keywords_replace_keys_of_a_file(project, monkeypatch):
    project.write("which.py", f"import sys\ndef solve(n):\n    assert sys.prefix == {sys.prefix!r}\n    return 1 / n")
    project.write("s.yaml", "solver: {function: 'which.py:solve'}\ngrid: {n: [2, 4]}")
    monkeypatch.setenv("PATH", "/nowhere")
    assert [run["error"] for run in sbp_sweep.run("s.yaml", grid={"n": [5]}, fresh=True, jobs=1).runs] == [0.2]
    assert len(sbp_sweep.run(grid={"N": [20, 40]}).runs) == 2


def test_fit():
    assert sbp_sweep.fit(h=[0.1, 0.05, 0.025], error=[4e-2, 1e-2, 2.5e-3]).rate == pytest.approx(2)
    cells = np.array([100, 400, 1600, 6400])
    assert sbp_sweep.fit(n=cells, dim=2, value=3 + 0.7 / cells).row["limit"] == pytest.approx(3)
    for wrong in ({"h": [1, 2], "error": [1]}, {"h": [1, 2]}, {"h": [0, 1], "error": [1, 2]}):
        with pytest.raises(sbp_sweep.Error):
            sbp_sweep.fit(**wrong)


SCRIPT = """
import dataclasses, enum, functools, typing
import numba, numpy as np, sbp_sweep
import helper
class Kind(enum.Enum):
    PLAIN = 1.01
@dataclasses.dataclass
class Mesh:
    size: float = 1.02
    @property
    def scale(self): return self.size * 1.03
class Pair(typing.NamedTuple):
    first: float = 1.04
@functools.lru_cache(None)
def power(k): return 1.05 if k == 0 else power(k - 1)
@numba.njit
def compiled(x): return x * 1.06
TABLE = {"weights": np.array([1.07]), "names": {"a", "b", "c", "d"}}
def make(constant):
    def solve(n, default=1.08):
        parts = [Kind.PLAIN.value, Mesh().scale, Pair().first, power(2), compiled(1.0), TABLE["weights"][0]]
        return np.prod(parts) * len(TABLE["names"]) * helper.C * constant * default / n
    return solve
(run,) = sbp_sweep.run(functools.partial(make(1.09)), grid={"n": [8]}, out="out").runs
print(run["error"], run["finished"], run["seconds"])
"""


def test_an_edit_of_anything_that_is_used_reruns_and_a_restart_does_not(project):
    project.write("helper.py", "C = 1")
    first = project.script(SCRIPT, PYTHONHASHSEED="1")
    assert project.script("# A comment.\nUNUSED = 3\n" + SCRIPT, PYTHONHASHSEED="2") == first

    def factor(printed):
        return float(printed.split()[0]) / float(first.split()[0])

    for digit in range(1, 10):
        edited = project.script(SCRIPT.replace(f"1.0{digit}", f"(2 * 1.0{digit})"))
        assert factor(edited) == pytest.approx(2), digit
    project.write("helper.py", "C = 3")
    assert factor(project.script(SCRIPT)) == pytest.approx(3)


def test_a_constant_that_the_workers_would_not_see_is_told(project):
    project.write("model.py", "NU = 1.0\ndef inner(): return NU\ndef solve(n): return inner() / n")
    said = project.script("""
        import model, sbp_sweep
        model.NU = 0.1
        print(sbp_sweep.run(model.solve, grid={"n": [8]}).warnings)
    """)
    assert "`model.NU` is 0.1 here" in said


class Opaque:
    """Only a pickler that asks for the newest protocol can take it."""

    def __reduce_ex__(self, protocol):
        if protocol < 5:
            raise TypeError("too old")
        return float, (1.0,)


def test_where_a_change_cannot_be_told_every_job_runs_again(project):
    constant = Opaque()
    with pytest.warns(sbp_sweep.SweepWarning, match="cannot be told"):
        studies = [sbp_sweep.run(lambda n: constant / n, grid={"n": [8]}, out="out") for _ in range(2)]
    assert studies[0].runs[0]["fingerprint"] != studies[1].runs[0]["fingerprint"]


@pytest.mark.parametrize("mode", ["prepend", "importlib"])
def test_a_function_of_a_test_module_works_in_each_of_pytests_modes(project, mode):
    project.write(
        "checks/test_order.py",
        """
        import sbp_sweep
        def error(n):
            assert n > 0
            return 0.7 / n**2
        def test_order():
            sbp_sweep.run(error, grid={"n": [8, 16, 32, 64]}).assert_order(2)
        """,
    )
    subprocess.run([sys.executable, "-m", "pytest", "-q", f"--import-mode={mode}", "checks"], check=True)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupt_stops_the_sweep_and_loses_no_finished_job(project, stop):
    project.write(
        "script.py",
        """
        import os, sbp_sweep, time
        here = os.getcwd()
        def solve(n):
            if n == 8:
                with open(here + "/pid", "w") as file:
                    print(os.getpid(), file=file)
                time.sleep(100)
            return 1 / n
        sbp_sweep.run(solve, grid={"n": [8, 16, 32]}, out="out", jobs=1)
        """,
    )

    def wait_until(condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.05)

    def allow_interrupts():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen([sys.executable, "script.py"], stderr=subprocess.PIPE, preexec_fn=allow_interrupts) as script:
        wait_until(lambda: Path("pid").exists() and Path("pid").read_text())
        script.send_signal(stop)
        assert (b"KeyboardInterrupt" in script.communicate(timeout=60)[1]) == (stop == signal.SIGINT)
    wait_until(lambda: not Path("/proc", Path("pid").read_text().strip()).exists())
    assert sorted(run["n"] for run in sbp_sweep.load("out").runs) == [16, 32]
