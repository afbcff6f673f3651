"""The paper's adaptive job in NumPy and SciPy: sparse operators, dense SVDs and RK45.

Usage: numpy_baseline.py SBP_SWEEP N. It prints the L² error and the seconds that the solve took.
Only the operators' coefficients come from sbp-sweep.
"""

import io
import subprocess
import sys
import time

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.integrate import solve_ivp

Array = NDArray[np.float64]
BLOCKS, FINAL_TIME, TOLERANCE, DEFLATION = 4, 1.0, 1e-10, 1e-3


def matrix(binary: str, name: str, which: str, n: int) -> Array:
    command = [binary, "operator", name, "--N", str(n), "--format", "csv", "--matrix", which]
    return np.loadtxt(io.BytesIO(subprocess.run(command, check=True, capture_output=True).stdout), delimiter=",")


def exact(x: Array, t: float) -> Array:
    return np.sin(2 * np.pi * (x - t)) + np.cos(4 * np.pi * (x - t)) / 2


class Stencil:
    """Q = diag(−1/2, 0, …, 0, 1/2) + a skew part, each of whose entries is ± one of 14 coefficients."""

    def __init__(self, n: int) -> None:
        corner = [(i, j) for i in range(4) for j in range(i + 1, 4)]
        upper = [(i, j, k) for k, (i, j) in enumerate(corner)]
        upper += [(n - j, n - i, 6 + k) for k, (i, j) in enumerate(corner)]
        upper += [(i, i + k, 11 + k) for k in (1, 2) for i in range(4 - k, n - 3)]
        i, j, k = np.array(upper).T
        self.rows, self.columns, self.unknowns = np.r_[i, j], np.r_[j, i], np.r_[k, k]
        self.signs = np.repeat([1.0, -1.0], len(i))
        self.boundary = np.r_[-0.5, np.zeros(n - 1), 0.5]

    def coefficients(self, q: Array) -> Array:
        w = np.zeros(14)
        w[self.unknowns] = self.signs * q[self.rows, self.columns]
        return w

    def equations(self, f: Array, weighted_slope: Array) -> tuple[Array, Array]:
        """Q f = P f′ as A w = b."""
        a = np.zeros((len(f), 14))
        np.add.at(a, (self.rows, self.unknowns), self.signs * f[self.columns])
        return a, weighted_slope - self.boundary * f


def fit(start: Array, stages: list[tuple[Array, Array, float]]) -> Array:
    """Each stage is A, b and an absolute threshold."""
    w, free = start.copy(), np.eye(14)
    for a, b, threshold in stages:
        left, values, right = np.linalg.svd(a @ free, full_matrices=False)
        rank = int((values > threshold).sum())
        w += free @ right[:rank].T @ (left[:, :rank].T @ (b - a @ w) / values[:rank])
        free = free @ right[rank:].T
    return w


def solve(p: Array, q: Array, target: sparse.csr_array) -> float:
    n = len(p) - 1
    h, size = 1 / (BLOCKS * n), BLOCKS * (n + 1)
    x = (np.arange(BLOCKS)[:, None] * n + np.arange(n + 1)) * h
    stencil, xi = Stencil(n), np.linspace(-1, 1, n + 1)
    start = stencil.coefficients(q)
    polynomials = [stencil.equations(np.ones(n + 1), 0 * p), stencil.equations(xi, p * 2 / n)]
    later = [(a, b, DEFLATION * float(np.linalg.norm(a, 2))) for a, b in polynomials]

    # The boundary terms and the upwind penalties never change.
    firsts = np.arange(BLOCKS) * (n + 1)
    lasts, offsets = firsts + n, firsts[:, None]
    rows = np.r_[(stencil.rows + offsets).ravel(), firsts, lasts, firsts]
    columns = np.r_[(stencil.columns + offsets).ravel(), firsts, lasts, np.roll(lasts, 1)]
    fixed, scale = np.repeat([0.5, 0.5, -1.0], BLOCKS), -1 / (h * np.tile(p, BLOCKS)[rows])

    u, interval = exact(x, 0), 1 / (2 * size)
    for index in range(round(FINAL_TIME / interval)):
        entries = []
        for block in u:
            a, b = stencil.equations(block, p * (target @ block))
            w = fit(start, [(a, b, 1e-13 * float(np.linalg.norm(a, 2))), *later])
            entries.append(stencil.signs * w[stencil.unknowns])
        operator = sparse.csr_array((scale * np.concatenate([*entries, fixed]), (rows, columns)), shape=(size, size))
        step = solve_ivp(
            lambda _, v, operator=operator: operator @ v,
            (0, interval),
            u.ravel(),
            rtol=TOLERANCE,
            atol=TOLERANCE,
            first_step=interval if index else None,
        )
        u = step.y[:, -1].reshape(x.shape)
    return float(np.sqrt(h * (p * (u - exact(x, FINAL_TIME)) ** 2).sum()))


def main(binary: str, n: int) -> None:
    p, q = np.diag(matrix(binary, "diener", "p", n)), matrix(binary, "diener", "q", n)
    target = sparse.csr_array(np.linalg.solve(matrix(binary, "one-sided", "p", n), matrix(binary, "one-sided", "q", n)))
    started = time.perf_counter()
    error = solve(p, q, target)
    print(error, time.perf_counter() - started)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
