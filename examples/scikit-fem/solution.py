"""The manufactured solution u = sin πx sin πy.

No study lists this file, and yet an edit of it reruns the jobs that import it.
"""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def exact(point: Array) -> Array:
    value: Array = np.sin(np.pi * point[0]) * np.sin(np.pi * point[1])
    return value


def exact_gradient(point: Array) -> Array:
    x, y = np.pi * point
    return np.array([np.pi * np.cos(x) * np.sin(y), np.pi * np.sin(x) * np.cos(y)])
