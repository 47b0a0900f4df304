import gzip
import re

import numpy as np
import pytest

from crvideo.configs.mobility.reading import read_mobility
from crvideo.model.errors import BadInput

TEXT = "0.0 0.0 0.0 10.0 30.0 40.0 15.0 30.0 40.0 20.0 3.0E1 0.0\n0.0 7.5 8.5\n"


@pytest.mark.parametrize(
    "content",
    [TEXT, gzip.compress(TEXT.encode()), TEXT.replace("\n", " \r\n\r\n").replace(" ", "\t").encode("utf-16")],
    ids=["plain", "gzip", "Windows"],
)
def test_each_line_is_a_nodes_waypoints(read, walk, content):
    mobility = read(content, start=5)
    assert walk(mobility, 0, 0, 7, 12.5, 99) == [(15, 20), (30, 40), (30, 20), (30, 0)]
    assert (mobility.node_ids, walk(mobility, 1, 3), mobility.trace.movers) == (("0", "1"), [(7.5, 8.5)], (0,))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("0 1 1 5 2", "this line has 5 values"),
        ("0 1 1 5 2 2 4 3 3", "'4' is earlier"),
        ("1 20 30", "BonnMotion begins every node at 0"),
        ("#DIV/0! 1 1", "'#DIV/0!' is not a plain number"),
        ("Second run", "'Second' is not a plain number"),
        ("0 1 x", "'x' is not a plain number"),
    ],
)
def test_a_bad_line_is_named(read, line, message):
    with pytest.raises(BadInput, match=rf"motion.txt, line 3: .*{re.escape(message)}"):
        read(TEXT + line)


def test_bonnmotions_two_files_give_the_same_motion(real_data, walk):
    own, exported = (
        read_mobility(real_data / "mobility" / f"bonnmotion_rwp_10.{ending}")
        for ending in ("movements", "ns_movements")
    )
    assert own.node_ids == exported.node_ids == tuple("0123456789")
    for node in range(10):
        # The export adds a margin of 10 m.
        shifts = np.subtract(walk(exported, node, *range(620)), walk(own, node, *range(620)))
        assert np.abs(shifts - 10).max() < 2e-6
