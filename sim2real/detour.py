"""Gets a robot round others that block its way.

The nearest safe move is zero when two robots meet head on or one is wedged behind two others. A
robot that is stuck far from its goal then steps aside, but only a few times, so that a crowd in
which there is no way through still comes to rest.
"""

import math

from dopt_env.arrays import FloatArray
from dopt_env.compiled import inlined
from sim2real.safety import nearest_move

DETOUR_SIZE = 4
_UNDER_WAY, _TRIES, _X, _Y = range(DETOUR_SIZE)
_MOST_TRIES = 2
_FAR, _SIDESTEP = 2.25, 1.2  # in robots' diameters


@inlined
def safe_move(
    detour: FloatArray,
    pose: FloatArray,
    cell: FloatArray,
    radius: float,
    margin: float,
    blocked: float,
    x: float,
    y: float,
) -> tuple[float, float]:
    """The move to make when (x, y) is asked for. A move shorter than `blocked` is no way on."""
    asked = math.hypot(x, y)
    move_x, move_y = nearest_move(cell, margin, x, y)
    if not asked > _FAR * 2 * radius:
        detour[_UNDER_WAY] = 0.0
        if asked < 2 * radius:
            detour[_TRIES] = 0.0
        return move_x, move_y
    stuck = math.hypot(move_x, move_y) <= blocked
    if stuck and not detour[_UNDER_WAY] and detour[_TRIES] < _MOST_TRIES:
        scale = _SIDESTEP * 2 * radius / asked
        aside_x, aside_y = _freer_side(cell, margin, x * scale, y * scale)
        detour[_X], detour[_Y] = pose[0] + aside_x, pose[1] + aside_y
        detour[_UNDER_WAY], detour[_TRIES] = 1.0, detour[_TRIES] + 1
    if detour[_UNDER_WAY]:
        aside_x, aside_y = nearest_move(cell, margin, detour[_X] - pose[0], detour[_Y] - pose[1])
        if math.hypot(aside_x, aside_y) > radius / 2:
            return aside_x, aside_y
        detour[_UNDER_WAY] = 0.0
    return move_x, move_y


@inlined
def _freer_side(cell: FloatArray, margin: float, x: float, y: float) -> tuple[float, float]:
    """(x, y) turned right, unless there is much more room on the left: all keep to one side."""
    right_x, right_y = nearest_move(cell, margin, y, -x)
    left_x, left_y = nearest_move(cell, margin, -y, x)
    if math.hypot(left_x, left_y) > 1.5 * math.hypot(right_x, right_y):
        return -y, x
    return y, -x
