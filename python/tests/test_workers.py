"""`solver: {function: …}` in each language, through the command line."""

import os
import subprocess
from typing import NamedTuple

import pytest


class Language(NamedTuple):
    file: str
    function: str
    source: str
    helper: str
    helper_source: str


# What each does is chosen by the parameter `mode`, at n = 16.
PYTHON = Language(
    "heat.py",
    "heat.py:solve",
    """
    import ctypes, os, sys, time
    import numpy as np
    from helper import factor
    print("@sbp-sweep\\terror\\t\\tnoise while loading")
    time.sleep(0.5)
    def solve(n, mode="", *, x=0.0, word="", flag=False):
        print("@sbp-sweep\\terror\\t\\tnoise", n, sys.stdin.read())
        ctypes.CDLL(None).printf(b"from C %d", n)
        result = {"error": factor() / n**2, "pid": os.getpid()}
        if mode == "types":
            assert type(n) is int and word == "a\\tb %0A ü" and flag is True
            return {"echo": np.float64(x), "single": np.float32(0.1), "count": np.int64(n)}
        if mode == "field":
            x, y = np.meshgrid(np.linspace(0, 1, n + 1), np.linspace(0, 2, 2 * n + 1), indexing="ij")
            return {"u": (np.sin(x) + y * y) * (1 + 1 / n**2)}
        if n == 16:
            if mode == "raise": raise ValueError("no good")
            if mode == "crash": os.kill(os.getpid(), 9)
            if mode == "exit": os._exit(0)
            if mode == "hang": time.sleep(100)
            if mode == "nan": return float("nan")
            if mode == "text": return {**result, "label": "fine"}
        return result
    """,
    "helper.py",
    "def factor(): return FACTOR\n",
)
JULIA = Language(
    "heat.jl",
    "heat.jl:solve",
    """
    include("helper.jl")
    println("@sbp-sweep\\terror\\t\\tnoise while loading")
    sleep(0.5)
    function solve(n, mode=""; x=0.0, word="", flag=false)
        println("@sbp-sweep\\terror\\t\\tnoise ", n, read(stdin, String))
        ccall(:printf, Cint, (Cstring,), "from C $n")
        if mode == "types"
            @assert n isa Int && word == "a\\tb %0A ü" && flag === true
            return (echo=x, single=0.1f0, count=Int32(n))
        elseif mode == "field"
            return Dict(:u => [(sin(x) + y * y) * (1 + 1 / n^2) for x in (0:n) / n, y in (0:2n) / n])
        elseif n == 16
            mode == "raise" && error("no good")
            mode == "crash" && ccall(:kill, Cint, (Cint, Cint), getpid(), 9)
            mode == "exit" && exit(0)
            mode == "hang" && sleep(100)
            mode == "nan" && return NaN
            mode == "text" && return (pid=1, label="fine")
        end
        Dict("error" => factor() / n^2, "pid" => getpid())
    end
    """,
    "helper.jl",
    "factor() = FACTOR\n",
)
OCTAVE = Language(
    "solve.m",
    "solve.m",
    """
    function result = solve(job)
      n = job.n;
      fclose("all");
      clear -f;
      printf("@sbp-sweep\\terror\\t\\tnoise %d from C %d", n, n);
      result = struct("error", factor_of_error() / n^2, "pid", getpid());
      mode = "";
      if isfield(job, "mode") mode = job.mode; end
      if strcmp(mode, "types")
        assert(strcmp(job.word, "a\\tb %0A ü") && islogical(job.flag));
        result = struct("echo", job.x, "single", single(0.1), "count", int32(n));
      elseif strcmp(mode, "field")
        [x, y] = ndgrid((0:n) / n, (0:2 * n) / n);
        result = struct("u", (sin(x) + y .* y) * (1 + 1 / n^2));
      elseif n == 16
        switch mode
          case "raise", error("no good");
          case "crash", kill(getpid(), 9);
          case "exit", exit(0);
          case "hang", pause(100);
          case "nan", result = NaN;
          case "text", result.label = "fine";
        end
      end
    end
    """,
    "factor_of_error.m",
    "function value = factor_of_error()\n value = FACTOR;\nend\n",
)
METRICS = "metrics: {pid: {kind: cost}}"


@pytest.fixture(params=[PYTHON, JULIA, OCTAVE], ids=["python", "julia", "octave"])
def language(request, project):
    project.write(request.param.file, request.param.source)
    project.write(request.param.helper, request.param.helper_source.replace("FACTOR", "1"))
    return request.param


@pytest.fixture
def python(project):
    project.write(PYTHON.file, PYTHON.source)
    project.write(PYTHON.helper, PYTHON.helper_source.replace("FACTOR", "1"))


def processes(rows):
    return {int(row["pid"]) for row in rows}


def test_one_worker_serves_every_job_and_ends_with_the_sweep(project, language):
    solver = f"{{function: '{language.function}', {METRICS}}}"
    rows, _ = project.run(solver, "{n: [8, 16, 32]}", "-j1", rest="save: [files]")
    assert [row["error"] for row in rows] == [1 / 64, 1 / 256, 1 / 1024]
    assert max(row["seconds"] for row in rows) < 0.4
    (process,) = processes(rows)
    assert not os.path.exists(f"/proc/{process}")
    assert len(os.listdir("results/s/jobs")) == 3
    for row in rows:
        log = project.log(row, "stdout.log")
        assert log.count("noise") == 1 and f"noise {row['n']}" in log and f"from C {row['n']}" in log

    project.write(language.helper, language.helper_source.replace("FACTOR", "3"))
    rows, said = project.run(solver, "{n: [8, 16, 32]}", "-j1")
    assert [row["error"] for row in rows] == [3 / 64, 3 / 256, 3 / 1024]
    assert f"3 rows stale, as {language.helper} changed" in said


def test_values_keep_their_types_and_bits(project, language):
    numbers = [0.1 + 0.2, 1 / 3, 5e-324, 1.7976931348623157e308, -2.2250738585072014e-308]
    grid = f'{{n: 8, mode: types, x: {numbers}, word: "a\\tb %0A ü", flag: true}}'
    rows, _ = project.run(f"{{function: '{language.function}'}}", grid, "-j1")
    assert [row["echo"] for row in rows] == numbers
    assert {(row["single"], row["count"]) for row in rows} == {(0.10000000149011612, 8)}


def test_an_array_is_a_field(project, language):
    solver = f"{{function: '{language.function}'}}"
    project.run(solver, "{n: [8, 16, 32, 64], mode: field}", "-j1", rest="expect: [{metric: u, rate: [1.95, 2.05]}]")
    exact = "u: {kind: field, exact: sin(x) + 4*y*y, norm: max}"
    rows, said = project.run(f"{solver[:-1]}, metrics: {{{exact}}}}}", "{n: [8, 16, 32, 64], mode: field}")
    assert "4 to read from kept output, 0 to run" in said
    assert rows[0]["u"] == pytest.approx((0.8414709848 + 4) / 64)


def test_a_fault_ends_its_job_alone(project, language):
    grid = "{mode: [raise, crash, exit, hang, nan, text], n: [8, 16]}"
    solver = f"{{function: '{language.function}', {METRICS}}}"
    rows, _ = project.run(solver, grid, "-j1", "--timeout", "10", status=1)
    assert {row["status"] for row in rows if row["n"] == 8} == {"ok"}
    faulty = {row["mode"]: row for row in rows if row["n"] == 16}
    expected = {
        "raise": ("failed", f"no good`; raised at {language.file}:"),
        "crash": ("failed", "signal 9"),
        "exit": ("failed", "returned nothing"),
        "hang": ("timeout", "passed --timeout"),
        "text": ("failed", "`label` is of the type"),
    }
    for mode, (status, words) in expected.items():
        assert faulty[mode]["status"] == status and words in faulty[mode]["message"], faulty[mode]
    assert language.file in project.log(faulty["raise"])
    by_hand = subprocess.run(["sh", f"results/s/{faulty['raise']['job_folder']}/rerun.sh"], capture_output=True)
    assert by_hand.stderr.decode().count("no good") * 2 == project.log(faulty["raise"]).count("no good") > 0


def test_a_nan_diverges(project, language):
    rows, _ = project.run(f"{{function: '{language.function}'}}", "{n: [16], mode: nan}", status=1)
    assert rows[0]["status"] == "diverged"


def test_a_file_that_cannot_be_loaded_fails_its_jobs_until_it_is_mended(project, language):
    project.write(language.helper, language.helper_source.replace("FACTOR", "1 +) 2"))
    rows, _ = project.run(f"{{function: '{language.function}'}}", "{n: [8]}", status=1)
    assert language.helper in project.log(rows[0])
    project.write(language.helper, language.helper_source.replace("FACTOR", "1"))
    project.run(f"{{function: '{language.function}'}}", "{n: [8]}")


def test_imports_count_without_the_observer_too(project, python):
    solver = "{function: 'heat.py:solve', observe: false}"
    for factor, status in (("(", 1), ("1", 0), ("2", 0)):
        project.write("helper.py", PYTHON.helper_source.replace("FACTOR", factor))
        rows, said = project.run(solver, "{n: [8, 16, 32]}", "-j1", status=status)
        assert "3 to run" in said
    assert rows[2]["error"] == 2 / 1024
    assert "0 to run" in project.run(solver)[1]


@pytest.mark.parametrize("observe", ["true", "false"])
def test_what_an_earlier_job_has_imported_counts_for_a_later_one(project, observe):
    project.write("package/late.py", "C = 1")
    project.write("package/model.py", "def solve(n):\n    from . import late\n    return late.C / n")
    solver = f"{{function: 'package.model:solve', observe: {observe}}}"
    project.run(solver, "{n: [8, 16, 32]}", "-j1")
    project.write("package/late.py", "C = 2")
    assert [row["error"] for row in project.run(solver)[0]] == [2 / 8, 2 / 16, 2 / 32]


def test_fresh_and_verify_use_new_processes(project, python):
    rows, _ = project.run(f"{{function: 'heat.py:solve', fresh: true, {METRICS}}}", "{n: [8, 16, 32]}", "-j1")
    assert len(processes(rows)) == 3
    project.write("count.py", "calls = []\ndef solve(n, p):\n    calls.append(n)\n    return len(calls) / n**p")
    project.run("{function: 'count.py:solve'}", "{n: [8], p: [1, 2]}", "-j1", rest="rates: {refine: n}")
    assert "`error` was 0.03125, and is 0.015625" in project.sweep("run", "s.yaml", "--verify", "-j1", status=1).stdout


def test_a_worker_serves_only_the_jobs_of_its_build_and_environment(project):
    project.write("use.py", "import os, built\nS = os.environ['S']\ndef solve(n): return built.C * int(S) / n")
    steps = """{steps: [{name: build, command: "echo C = {c} > built.py"},
        {name: solve, function: 'use.py:solve', env: {S: '{s}'}}]}"""
    rows, said = project.run(" ".join(steps.split()), "{c: [1, 2], s: [3, 5], n: [8, 16]}", rest="rates: {refine: n}")
    assert [row["error"] for row in rows] == [row["c"] * row["s"] / row["n"] for row in rows]
    assert "takes no" not in said


def test_names_that_do_not_match_are_told(project, python):
    assert "takes no `tolerance`" in project.run("{function: 'heat.py:solve'}", "{n: [8], tolerance: 1}")[1]
    assert "needs `n`" in project.run("{function: 'heat.py:solve'}", "{m: [8]}", status=1)[1]
    assert "has no `solver`" in project.run("{function: 'heat.py:solver'}", status=1)[1]


def test_extend_and_derived_values_reach_the_function(project):
    project.write("f.py", "def solve(cells): return 0.7 / len(range(cells)) ** 2")
    rest = "derived: {cells: 2*n}\nrates: {refine: n, extend: {to: 1000}}"
    rows, said = project.run("{function: 'f.py:solve'}", "{n: [4, 8]}", rest=rest)
    assert len(rows) > 2 and "has settled" in said
    rows, _ = project.run("{function: 'f.py:solve'}", "{n: [4, 8]}", rest=rest.replace("2*n", "3*n"))
    assert rows[0]["error"] == 0.7 / 144
