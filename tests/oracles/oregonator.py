"""The Oregonator on a whole rectangle, in 64-bit floats, with no tiles and nothing skipped."""

from itertools import pairwise

import numpy as np


def distances(points, corners):
    """From each point to a polyline."""
    nearest = np.full(points.shape, np.inf)
    for start, stop in pairwise(corners):
        share = np.clip(((points - start) / (stop - start)).real, 0, 1)
        nearest = np.minimum(nearest, np.abs(points - start - share * (stop - start)))
    return nearest


class PlainGel:
    def __init__(self, gel, lines, width, low, high):
        """`low` and `high` are corners of the rectangle, on the grid."""
        across, down = (np.arange(*ends, gel.grid) for ends in ((low.real, high.real), (low.imag, high.imag)))
        self.gel, self.points = gel, across + 1j * down[:, None]
        apart = np.min([distances(self.points, line) for line in lines], axis=0)
        self.is_inside = apart < width / 2
        self.phi = gel.light + (gel.dark - gel.light) * np.clip((width / 2 - apart) / gel.grid + 0.5, 0, 1)
        # The steady state, by bisection.
        less, more = np.full(apart.shape, gel.q), np.full(apart.shape, 3 * gel.q)
        for _ in range(50):
            self.u = (less + more) / 2
            grows = self._reaction(self.u, self.u) > 0
            less, more = np.where(grows, self.u, less), np.where(grows, more, self.u)
        self.v = self.u.copy()

    def stimulate(self, where):
        self.u[where & self.is_inside] = np.maximum(self.u[where & self.is_inside], 0.5)

    def run(self, seconds):
        gel, u, v = self.gel, self.u, self.v
        for _ in range(round(seconds / gel.step)):
            beside = u[:, :-2] + u[:, 2:]
            sides, corners = u[:-2, 1:-1] + u[2:, 1:-1] + beside[1:-1], beside[:-2] + beside[2:]
            change = self._reaction(u, v) / gel.epsilon
            change[1:-1, 1:-1] += (4 * sides + corners - 20 * u[1:-1, 1:-1]) / (6 * gel.grid**2)
            u, v = np.maximum(u + gel.step * change, gel.q), v + gel.step * (u - v)
        self.u, self.v = u, v

    def _reaction(self, u, v):
        return u - u * u - (self.gel.f * v + self.phi) * (u - self.gel.q) / (u + self.gel.q)
