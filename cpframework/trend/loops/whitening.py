"""The filter as a linear map, which whitens any number of columns with one set of gains.

maps[i, k] is what cell i makes of a unit in the k-th of its inputs: the state's three right sides,
and its observation. The outputs are the next three right sides, and the innovation. maps[i, 4, 0]
is the share of the predecessors' values that the observation leaves out.
"""

import numpy as np

from cpframework.arrays import Floats
from cpframework.numerics.loops import algebra, compiled
from cpframework.trend.loops.equations import Four, ignorant, with_side
from cpframework.trend.loops.kalman import advance
from cpframework.trend.system import System


@compiled
def linearise(system: System, maps: Floats) -> None:
    """Fill the maps."""
    known = state = ignorant(system.order)
    for i in range(np.uint64(len(maps))):
        for k in range(4):
            a, b, c, _ = known
            a, b = with_side(a, 1.0 * (k == 0)), with_side(b, 1.0 * (k == 1))
            probe = a, b, with_side(c, 1.0 * (k == 2)), 0.0
            state, maps[i, k, 3], _ = advance(probe, system, i, 1.0 * (k == 3), 0.0)
            maps[i, k, 0], maps[i, k, 1], maps[i, k, 2] = state[0][4], state[1][4], state[2][4]
        known = state
        maps[i, 4, 0] = system.phi if system.cells[i].lead else 0.0


@algebra
def _output(maps: Floats, i: int, k: int, inputs: Four) -> float:
    a, b, c, y = inputs
    total: float = maps[i, 3, k] * y + maps[i, 2, k] * c + (maps[i, 1, k] * b + maps[i, 0, k] * a)
    return total


@compiled
def whiten(maps: Floats, columns: Floats, out: Floats) -> None:
    """The innovations of some columns, each like `System.values`."""
    for j in range(np.uint64(len(columns))):
        a = b = c = 0.0
        for i in range(np.uint64(len(maps))):
            inputs = a, b, c, columns[j, 0, i] - maps[i, 4, 0] * columns[j, 1, i]
            a, b = _output(maps, i, 0, inputs), _output(maps, i, 1, inputs)
            c, out[j, i] = _output(maps, i, 2, inputs), _output(maps, i, 3, inputs)
