import pytest

# Each video's `max_rate` times the length of a GOP.
SESSIONS = {"bus": 494_400, "foreman": 447_200}
GROUPS = {"bus": 6_753_000, "foreman": 6_345_000, "mother-daughter": 6_126_000}


@pytest.mark.parametrize(
    ("scenario", "overrides", "table", "top_bits"),
    [
        ("tutorial", {"gops": 3, "spectrum.rate": "1.6 Mb/s"}, "gops", SESSIONS),
        ("multicast", {"gops": 1, "spectrum.channels": 40, "spectrum.utilization": 0.2}, "subscribers", GROUPS),
    ],
)
def test_the_saturated_share_counts_receivers_gops_at_the_top_rate(emulate, scenario, overrides, table, top_bits):
    done = emulate(scenario, overrides)
    rows = done.table(table)
    assert 0 < done["saturated_share"] < 1
    assert done["saturated_share"] == pytest.approx((rows.delivered_bits == rows.video.map(top_bits)).mean())
