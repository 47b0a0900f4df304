import re

import numpy as np
import pytest

from crvideo.model.errors import BadInput
from crvideo.model.quality import Curve
from crvideo.solvers.tiles.methods import Group, partition_tiles, plan_fault

GROUPS = [Group((3, 2), Curve.linear(100, 30, 0.1, 20, 10))] * 2
SENT = [[2, 1], [1, 0]]


@pytest.mark.parametrize(
    ("budget", "tiles"),
    [(10, [[2, 6], [2, 0]]), (10, np.array([[2, 2], [3, 3]])), (10, ((2, 1), (1, 0))), (1, SENT)],
)
def test_sound_plans_have_no_fault(budget, tiles):
    assert plan_fault(GROUPS, (1, 3), budget, SENT, tiles) is None


@pytest.mark.parametrize(
    ("tiles", "words"),
    [
        (None, "a row for each of the 2 groups"),
        ([[2, 1]], "a row for each of the 2 groups"),
        ([2, 1], "tiles[0] must be a list"),
        ([[2, 1], [1, 0, 0]], "tiles[1] must be a list with a count for each of the 2 schemes"),
        ([[2, 1], {0: 1, 1: 0}], "tiles[1] must be a list"),
        ([[2, 1.0], [1, 0]], "tiles[0][1] must be an integer"),
        ([[2, True], [1, 0]], "tiles[0][1] must be an integer"),
        ([[2, 1], [1, -1]], "tiles[1][1] must be an integer, 0 or more"),
        ([[2, 1], [0, 1]], "tiles[1][0] is 0, but 1 are already sent"),
        ([[3, 1], [1, 0]], "tiles[0][0] is 3, but that sub-layer closed at 2"),
        ([[2, 7], [1, 0]], "23 bit/s, over the group's cap of 20 bit/s"),
        ([[2, 1], [8, 0]], "11 tiles, over the budget of 10"),
    ],
)
def test_a_faulty_plan_is_explained(tiles, words):
    assert words in plan_fault(GROUPS, (1, 3), 10, SENT, tiles)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"method": "greedy"}, "'greedy'; choose one of equal, sf, grd1, grd2, rounded"),
        ({"users": [3, 2]}, "one per group"),
        ({"users": [3]}, "users[0] must be a list"),
        ({"users": [[3]]}, "users[0] has 1 values but needs 2"),
        ({"users": [[2, 3]]}, "users[0] must not rise"),
        ({"users": [[2.5, 1]]}, "users[0][0] must be a whole number"),
        ({"bits": []}, "bits is empty"),
        ({"bits": [0, 1]}, "bits[0] must be above 0"),
        ({"base_psnr": 30}, "base_psnr must be a list"),
        ({"base_psnr": [0]}, "base_psnr[0] must be above 0"),
        ({"slope": [-1]}, "slope[0] must be a finite number, 0 or more"),
        ({"max_rate": [float("nan")]}, "max_rate[0] must be a finite number"),
        ({"tiles": -1}, "tiles must be a finite number, 0 or more"),
        ({"tiles": "5"}, "tiles must be a finite number"),
        ({"tiles": 2.5}, "tiles must be a whole number"),
    ],
)
def test_bad_arguments_are_named(change, words):
    good = {"users": [[3, 2]], "bits": [1, 3], "base_psnr": [30], "slope": [0.1], "max_rate": [20]}
    with pytest.raises(BadInput, match=re.escape(words)):
        partition_tiles(**good | {"tiles": 5, "method": "grd1"} | change)
