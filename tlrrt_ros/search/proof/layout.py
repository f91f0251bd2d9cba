"""Where a robot of one size can go, as a graph of places. A set of places is a bit mask."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components


def bits(mask: int) -> Iterator[int]:
    while mask:
        low = mask & -mask
        yield low.bit_length() - 1
        mask ^= low


def mask_of(indices: Iterable[int]) -> int:
    return sum(1 << int(index) for index in set(indices))


class Layout:
    """Every motion of the robot's centre is a walk from place to neighbouring place.

    It is built from cells that cover the free space. `surely` and `maybe`, of shape (cells,
    regions), say where a cell lies, `links` (2, n) which cells touch, and `starts` which cells
    hold each start. A place joins the touching cells that lie alike. For each region, `spans`
    has points whose hull holds the reachable part, and `roomy` says whether the robot might fit
    somewhere in it, reachable or not.
    """

    def __init__(
        self,
        surely: np.ndarray,
        maybe: np.ndarray,
        links: np.ndarray,
        starts: Sequence[np.ndarray],
        spans: Sequence[np.ndarray],
        roomy: Sequence[bool],
    ) -> None:
        signs = np.packbits(np.hstack([surely, maybe]), axis=1)
        alike = links[:, (signs[links[0]] == signs[links[1]]).all(axis=1)]
        graph = coo_matrix((np.ones(alike.shape[1], bool), tuple(alike)), (len(signs),) * 2)
        count, place = connected_components(graph, directed=False)
        self.inside = [mask_of(place[column]) for column in maybe.T]
        self.outside = [mask_of(place[~column]) for column in surely.T]
        self.starts = [mask_of(place[cells]) for cells in starts]
        self.spans, self.roomy = spans, roomy
        self._neighbours = [1 << index for index in range(count)]
        for one, other in np.unique(place[links], axis=1).T.tolist():
            self._neighbours[one] |= 1 << other
            self._neighbours[other] |= 1 << one
        self._around: dict[int, int] = {}

    def around(self, places: int) -> int:
        """These places and their neighbours."""
        if places not in self._around:
            near = 0
            for place in bits(places):
                near |= self._neighbours[place]
            self._around[places] = near
        return self._around[places]

    def flood(self, places: int, allowed: int = -1) -> int:
        """All that can be reached from `places` without leaving the `allowed` ones."""
        reached, places = 0, places & allowed
        while places != reached:
            reached, places = places, self.around(places) & allowed
        return reached
