import math

import numpy as np
import pytest

from flexlane.junction.swept_path import chord_poses
from flexlane.motion import bicycle
from planning import CAR


def circle(radius):
    angles = np.arange(0, 60, bicycle.SPACING) / radius
    return bicycle.reference_line(np.column_stack([np.sin(angles), 1 - np.cos(angles)]) * radius)


def test_an_offset_dies_away_without_overshoot():
    line = bicycle.reference_line(
        np.column_stack([np.arange(0, 60, bicycle.SPACING), np.zeros(600)])
    )
    pose = np.array([0, 1.0, 0, 0])
    errors = [bicycle.drive(pose, line, 2.7, 1.0)[1] for _ in range(30)]
    assert min(errors) > -0.01 and abs(errors[-1]) < 0.005


def test_it_holds_a_curve_but_not_one_beyond_its_steering_limit():
    for radius, held in ((10, True), (2, False)):
        pose = np.zeros(4)
        worst = max(abs(bicycle.drive(pose, circle(radius), 2.7, 0.5)[1]) for _ in range(12))
        assert (worst < 0.1) == held


def test_the_bezier_curve_joins_both_lanes_without_a_kink():
    offsets = bicycle.bezier((10, 0), (30, 3.5), np.array([0, 10, 10.1, 20, 29.9, 30, 40]))
    assert offsets == pytest.approx([0, 0, 0, 1.75, 3.5, 3.5, 3.5], abs=1e-3)


def test_a_steered_front_swings_wider_than_sumos(crossings):
    path, stations = crossings.conflicts.junction.movements[0].path, np.arange(-8, 30, 0.1)
    steered, chord = (
        posing(path, CAR.body, stations) for posing in (bicycle.steered_poses, chord_poses)
    )
    assert np.hypot(*(steered - chord)[:, :2].T).max() > 0.4
    assert math.dist(steered[-1, :2], chord[-1, :2]) < 0.1
