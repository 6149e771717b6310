"""The paper, on arrays: find the path along which frames agree best, and fit what travels on it.

Importing this package loads neither numba nor scipy. Each comes in with the first search that needs it.
"""

from orka_video.engine.arrays import find_path, fit_object
from orka_video.engine.search import PathSearch, start_search
from orka_video.engine.weights import lag_weights

__all__ = ["PathSearch", "find_path", "fit_object", "lag_weights", "start_search"]
