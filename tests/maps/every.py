"""One map of every kind, for the tests that all of them must pass."""

import functools

import numpy as np
import pytest

import interpkit as ik
from interpkit import maps
from tests.maps import grids
from tests.reference import noise

SHAPE = (120, 150)
CAMERA = [[100, 0, 75], [0, 105, 60], [0, 0, 1]]
WIDER = [[70, 0, 75], [0, 70, 60], [0, 0, 1]]
LANDMARKS = np.mgrid[5:120:36, 5:150:45].reshape(2, -1) + 8 * noise((2, 16))


def thin_plate():
    return maps.from_points(LANDMARKS, LANDMARKS + 6 * noise((16, 2)).T - 3, "thin_plate")


def projected(source, target):
    pytest.importorskip("pyproj").network.set_network_enabled(False)
    return maps.between(source, target)


NEW = {
    "scale": lambda: maps.scale(SHAPE, (0.6, 1.3)),
    "points": lambda: maps.from_points(LANDMARKS, LANDMARKS**1.02, "projective"),
    "thin plate": thin_plate,
    "tilted lens": lambda: maps.lens(CAMERA, 0.05 * noise(14) - 0.02, new_camera=WIDER),
    "fisheye lens": lambda: maps.lens(CAMERA, [0.1, -0.05, 0.01, 0], model="fisheye"),
    "projection": lambda: projected(grids.UTM, grids.DEGREES),
    "sky": lambda: maps.between(grids.equatorial(sip=True), grids.galactic()),
}
ALL = {
    **NEW,
    "rotate": lambda: maps.rotate(SHAPE, 33),
    "shear": lambda: maps.shear(SHAPE, 0.3, -2),
    "shift": lambda: maps.shift((0.3, -2)),
    "horizon": lambda: maps.projective([[1, 0.1, 3], [0, 2, 1], [0.01, 0, 1]]),
    "swirl": lambda: maps.swirl(SHAPE, 720),
    "barrel": lambda: maps.fisheye(SHAPE, 2, 1),
    "folding fisheye": lambda: maps.fisheye(SHAPE, -1),
    "folding lens": lambda: maps.lens(CAMERA, [-0.3, 0, 0.01, 0]),
    "transverse wave": lambda: maps.wave(9, 20),
    "longitudinal wave": lambda: maps.wave(2, 20, along="x"),
    "folding wave": lambda: maps.wave(9, 20, along="x"),
    "displacement": lambda: maps.displacement(0.4 * noise((2, *SHAPE))),
    "function": lambda: maps.Map(lambda at: 5 * np.sin(at / 9) + at + at**3 / 9999),
    "folding function": lambda: maps.Map(lambda at: 40 * np.sin(at / 9) + at * at / 99),
    "scikit-image": lambda: maps.from_skimage(lambda xy: xy + np.sin(xy[:, ::-1] / 3)),
    "chain": lambda: maps.chain(maps.rotate(SHAPE, 160), thin_plate(), maps.swirl(SHAPE, 600)),
    "letterbox": lambda: ik.plan(ik.resize, np.empty(SHAPE), (64, 64), fit="pad").map,
    "expanded": lambda: ik.plan(ik.warp, np.empty(SHAPE), thin_plate(), expand=True).map,
    "pole": lambda: projected(grids.GLOBE, grids.ARCTIC),
    "longitudes": lambda: projected(grids.GLOBE, grids.profile(4326, 0, 90, 1, (180, 360))),
}


@functools.cache
def named(name):
    return ALL[name]()
