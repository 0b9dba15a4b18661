"""A plate with a hole under three load histories, by fepost and by a plain loop with pyLife's compiled counter."""

import time
from dataclasses import dataclass
from functools import cached_property

import numpy as np

import fepost
from fepost.analysis.notches.surface_map import SurfaceMap
from fepost.arrays import Array
from fepost.field.tensors import rotated, to_matrices
from tools.sample_meshes import kirsch, ring

_CURVE = fepost.SNCurve(400, 1e6, 5, 1e6, 9, -1)
_METAL = fepost.Material(_CURVE, 0.1, uts=1200, shear_curve=fepost.SNCurve(250, 1e6, 8, 1e6, 15, -1))


@dataclass(frozen=True)
class Job:
    nodes: int  # about so many on the surface
    points: int
    correction: str | None = None
    criterion: str | None = "normal-stress"

    @cached_property
    def channels(self) -> list[fepost.Channel]:
        """Tension along y, bending about x, and shear; Gaussian noise with means, of which two are smoothed."""
        size = np.sqrt(self.nodes / 20_000)
        points, cells = ring("hex20", (round(34 * size), round(60 * size), round(13.5 * size)))

        def pulled(degrees: float) -> Array:
            cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
            turn = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
            return rotated(kirsch(points @ turn), turn)

        stresses = pulled(0), pulled(90) * points[:, 2:], pulled(45) - pulled(-45)
        noise = np.random.default_rng(0).normal(size=(3, self.points))
        histories = [
            mean + spread * np.convolve(own, np.ones(width) / np.sqrt(width), "same")
            for own, mean, spread, width in zip(noise, (20, 0, 5), (20, 15, 10), (1, 3, 10), strict=True)
        ]
        fields = [fepost.StressField(points, cells, stress, held=[]) for stress in stresses]
        return [fepost.Channel(field, history=history) for field, history in zip(fields, histories, strict=True)]

    def timed(self) -> tuple[SurfaceMap, float]:
        channels, correction = self.channels, fepost.Goodman(1200) if self.correction else None
        start = time.perf_counter()
        with fepost.collect_warnings():
            found = fepost.surface_map(channels, material=_METAL, correction=correction, criterion=self.criterion)
        return found, time.perf_counter() - start

    def loop(self, found: SurfaceMap) -> tuple[float, float]:
        """Seconds for one node on the usual 18 planes, from a sample; and the least repeats, on planes 2° apart.

        The map's own 12 worst nodes and 12 others are looked at. The stress is plane, so the planes contain z.
        """
        ranked = np.argsort(-found.arrays["damage"] * (found.arrays["bound"] == 0))[:12]
        sample = np.random.default_rng(0).choice(len(found.points), 12, replace=False)
        start = time.perf_counter()
        damages = [self._damage(found, row, 18) for row in sample]
        each = (time.perf_counter() - start) / len(sample)
        return each, 1 / max(*damages, *(self._damage(found, row, 90) for row in ranked))

    def _damage(self, found: SurfaceMap, row: int, planes: int) -> float:
        from pylife.stress import rainflow

        point = found.points[row] + found.arrays["direction"][row] * _METAL.critical_distance / 2
        tensors = to_matrices(np.array([one.field.sample(point)[0] for one in self.channels]))
        histories, worst = np.array([one.history for one in self.channels]), 0.0
        for angle in np.arange(planes) * np.pi / planes:
            normal = np.array([np.cos(angle), np.sin(angle), 0])
            counter = rainflow.FourPointDetector(rainflow.LoopValueRecorder()).process(
                tensors @ normal @ normal @ histories
            )
            loops, rest = counter.recorder, np.asarray(counter.residuals)
            first, second = np.r_[loops.values_from, rest[:-1]], np.r_[loops.values_to, rest[1:]]
            ranges, counts = np.abs(first - second), np.r_[np.ones(len(loops.values_from)), np.full(len(rest) - 1, 0.5)]
            if self.correction:
                ranges = ranges / (1 - np.maximum(first + second, 0) / 2 / 1200)
            worst = max(worst, float(counts @ (ranges / 400) ** np.where(ranges < 400, 9, 5)) / 1e6)
        return worst
