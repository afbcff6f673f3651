"""Convergence studies of a Python function, or of any experiment. The program `sbp-sweep` does all the work.

>>> study = sbp_sweep.run(solve, grid={"n": [8, 16, 32, 64]})
>>> study.assert_order(2)
"""

from ._binary import Error, SweepWarning
from ._calls import fit, load, run
from ._study import Rate, Study

__all__ = ["Error", "Rate", "Study", "SweepWarning", "fit", "load", "run"]
