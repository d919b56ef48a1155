"""Whether an elevation can be right. Metres above sea level."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
NEIGHBOURS, FEWEST_NEIGHBOURS, REACH_KM, SAME_SPOT_KM = 5, 3, 25, 0.3
# A cliff or a rounded position explains the first, and a volcano's flank the second.
LEEWAY, STEEPEST_PER_KM = 500, 150
_DISTRICT, _AT_ONCE = 15, 500  # places


def standard_height(hectopascals: ArrayLike) -> Floats:
    """Of a pressure in the standard atmosphere."""
    return np.asarray(44_330 * (1 - (np.asarray(hectopascals) / 1013.25) ** 0.1903))


def at_odds_with_neighbours(
    latitude: Floats, longitude: Floats, elevation: Floats
) -> dict[int, list[int]]:
    """The places that no terrain explains, each with those that contradict it, nearest first.

    One is far above or below all its neighbours. Or it is far from another's at the same spot,
    and the further of the two from the median of their district.
    """
    if len(elevation) <= FEWEST_NEIGHBOURS:
        return {}
    odd, beside = {}, {}
    for place, (near, km) in enumerate(zip(*_nearest(latitude, longitude), strict=True)):
        district = near[km <= REACH_KM]
        near, km = district[:NEIGHBOURS], km[: len(district)][:NEIGHBOURS]
        if len(near) < FEWEST_NEIGHBOURS:
            continue
        own, theirs = elevation[place], elevation[near]
        if max(own - theirs.max(), theirs.min() - own) > LEEWAY + STEEPEST_PER_KM * km[0]:
            odd[place] = near.tolist()
        elif (rivals := (km <= SAME_SPOT_KM) & (abs(theirs - own) > LEEWAY)).any():
            usual = np.median([own, *elevation[district]])
            if (likelier := rivals & (abs(theirs - usual) < abs(own - usual))).any():
                beside[place] = near[likelier][:1].tolist()
    return odd | {place: rival for place, rival in beside.items() if rival[0] not in odd}


def _nearest(latitude: Floats, longitude: Floats) -> tuple[NDArray[np.intp], Floats]:
    """Each place's neighbours, and their distances in km."""
    north, east = np.radians(latitude), np.radians(longitude)
    points = np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    count, found = min(_DISTRICT, len(points) - 1), []
    for start in range(0, len(points), _AT_ONCE):
        remoteness = -points[start : start + _AT_ONCE] @ points.T
        np.fill_diagonal(remoteness[:, start:], np.inf)
        found.append(np.argpartition(remoteness, count - 1)[:, :count].copy())
    near = np.concatenate(found)
    km = 6371 * np.linalg.norm(points[near] - points[:, None], axis=2)
    order = np.argsort(km, kind="stable")
    return np.take_along_axis(near, order, 1), np.take_along_axis(km, order, 1)
