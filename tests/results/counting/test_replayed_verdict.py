import random

import pytest


@pytest.mark.parametrize("overrides", [{}, {"spectrum.trace_step": "20 ms"}])
def test_a_quiet_stretch_of_a_drifting_trace_proves_nothing(emulate, tmp_path, overrides):
    """The trace flickers around a level that changes every 500 rows, and the run sees only the first 100."""
    rng, trace = random.Random(1), tmp_path / "trace.csv"
    levels = [0.9 if row // 500 % 2 else 0.3 for row in range(8000)]
    trace.write_text("".join(",".join(str(int(rng.random() < level)) for _ in range(4)) + "\n" for level in levels))
    cell = {"gops": 10, "slot.gop": "200 ms", "multicast.groups": [{"users": [1] * 6}]}
    cell |= {"sensing.rule": "and", "sensing.miss": 0.1, "sensing.interval": 1, "spectrum.channels": 4}
    interval = emulate("multicast", cell | {"spectrum.trace": trace} | overrides)["primary.exposure_interval"]
    assert interval["most"] - interval["least"] > 0.3
