"""Compare `windowed` at `dtau: auto` with the paper's interval, on random smooth problems, and print the table.

Usage: python3 -m scripts.checks.sensor SBP_SWEEP [SEED].
It fails if a job does, or if under nine problems in ten meet a bound.
"""

import math
import random
import sys
from collections import defaultdict

from scripts.common import Row, run_experiment

PROBLEMS_PER_ORDER = 200
# Intervals in the whole domain, from a coarse grid down to errors near round-off.
SIZES = {4: [60, 100, 200, 400, 800], 6: [80, 120, 200, 300], 8: [100, 140, 200]}
ERROR_BOUND, FITS_BOUND, REQUIRED_SHARE = 1.5, 1 / 3, 0.9
Problem = dict[str, object]


def sine(height: float, waves: int = 1) -> str:
    return f"{height:.3f}*sin({2 * waves}*pi*x + {random.uniform(0, math.tau):.2f})"


def equation() -> Problem:
    kind = random.choices(["constant", "variable", "burgers"], [3, 1, 1])[0]
    if kind == "burgers":
        height = random.uniform(0.2, 0.5)
        before_shock = random.uniform(0.3, 0.6) / (math.tau * height)
        return {"equation": "burgers", "initial": f"1 + {sine(height)}", "final_time": before_shock}
    modes = [sine(random.uniform(0.2, 1) / waves, waves) for waves in random.sample([1, 2, 3], 2)]
    speed = "1" if kind == "constant" else f"(1 + {sine(random.uniform(0.1, 0.5))})"
    return {
        "initial": random.choice([modes[0], " + ".join(modes), f"exp({sine(random.uniform(0.5, 2))})"]),
        "speed": random.choice(["", "-"]) + speed,
        "final_time": random.uniform(0.4, 3),
    }


def problem(order: int) -> Problem:
    blocks = random.choice([1, 2, 3, 4, 6, 8])
    return {
        **equation(),
        "order": order,
        "K": blocks,
        "N": max(2 * order + 2, random.choice(SIZES[order]) // blocks // 2 * 2),
        "theta": random.choice([0, 0.1, 0.5, 1, 1, 1, 2]),
        "boundary": random.choice(["periodic", "periodic", "inflow"]),
        "target": random.choice(["one-sided", "uppsala"]) if order == 4 else "uppsala",
    }


def run(binary: str, problems: list[Problem]) -> list[Row]:
    grid = {"scheme": "windowed", "dtau": ["1/(2*K*(N+1))", "auto"], "tolerance": 1e-14}
    experiment = {"grid": {**grid, "N": 20}, "include": problems, "report": {"tables": [], "figures": []}}
    # The grid's own two jobs are the paper's problem, the only one that ends at 1.
    return [row for row in run_experiment(binary, experiment) if float(row["final_time"]) != 1]


def main(binary: str, seed: int) -> int:
    random.seed(seed)
    pairs: dict[str, dict[bool, Row]] = defaultdict(dict)
    for row in run(binary, [problem(order) for order in SIZES for _ in range(PROBLEMS_PER_ORDER)]):
        pairs[row["final_time"]][row["dtau"] == "auto"] = row
    print("| order | error within 1.5 times | at worst | a third of the fits or fewer |\n|--:|--:|--:|--:|")
    shares = []
    for order in SIZES:
        errors, fits = (
            [float(p[True][key]) / float(p[False][key]) for p in pairs.values() if int(p[True]["order"]) == order]
            for key in ("l2_error", "refits")
        )
        accurate = sum(ratio <= ERROR_BOUND for ratio in errors) / PROBLEMS_PER_ORDER
        cheap = sum(ratio <= FITS_BOUND for ratio in fits) / PROBLEMS_PER_ORDER
        print(f"| {order} | {accurate:.1%} | {max(errors):.1f} times | {cheap:.1%} |")
        shares += [accurate, cheap]
    return 0 if min(shares) >= REQUIRED_SHARE else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], int(sys.argv[2]) if len(sys.argv) > 2 else 2307))
