"""What `check` says of users' files: the real cause, in their own scenario."""

import pytest

from crvideo.configs.loading import load
from crvideo.launch.setup.description import describe
from crvideo.launch.setup.preparation import prepare
from crvideo.model import BadInput

NAMED = '[[sessions]]\nsource = "a"\ndestination = "c"\n'
PLACED = "[sessions]\ncount = 1\n"


@pytest.mark.parametrize(
    ("links", "sessions", "cause"),
    [
        ("u,v,pdr\na,b,0\nb,c,1\n", NAMED, "1 link is unusable because one side reports 0 .* 2 components"),
        ("u,v,pdr\na,b,0.001\nb,c,1\n", NAMED, "link from a to b, whose loss of 99.9% multiplies its delay by 1,000"),
        ("u,v,pdr\na,b,0.001\nb,c,1\n", PLACED, "whose loss of 99.9%"),
        ("u,v\na,b\n", "", r"has 2 nodes, at most 1 hop apart; set sessions.hops to \[1, 1\]"),
        ("u,v\na,b\nb,c\n", "", "only 1 of 2 sessions .* lower sessions.count, or widen sessions.hops$"),
    ],
)
def test_a_session_without_a_path_is_told_why(tmp_path, links, sessions, cause):
    (tmp_path / "mesh.csv").write_text(links)
    (tmp_path / "mine.toml").write_text(f'extends = "small"\n[topology]\nfile = "mesh.csv"\n{sessions}')
    with pytest.raises(BadInput, match=rf"mine\.toml: sessions.*{cause}"):
        prepare(load(tmp_path / "mine.toml"))


def test_a_range_takes_units(tmp_path):
    (tmp_path / "nodes.csv").write_text("id,x,y\na,0,0\nb,900,0\nc,1800,0\n")
    settings = {"topology.file": tmp_path / "nodes.csv", "topology.range": "1 km", "sessions.count": 1}
    assert "Network: 3 nodes and 2 links." in describe(prepare(load("small", settings)))


@pytest.mark.parametrize("use", ["replay", "fit"])
def test_a_second_busy_share_is_labelled(tmp_path, use):
    (tmp_path / "trace.csv").write_text("a,b,c,d\n0,1,0,0\n0,1,0,0\n")
    lines = describe(prepare(load("small", {"spectrum": {"trace": tmp_path / "trace.csv", "trace_use": use}})))
    *others, measured = [line for line in lines if "of the time" in line]
    assert "busy 25.0%" in measured
    assert ["fitted Markov chains" in line for line in others] == [True] * (use == "fit")


@pytest.mark.parametrize(
    ("text", "cause"),
    [('extends =\u00a0"small"', "no-break or invisible space"), ('extends = "smal"', "extends: .* did you mean small")],
)
def test_a_scenario_that_cannot_be_read_is_named_with_the_cause(tmp_path, text, cause):
    (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
    with pytest.raises(BadInput, match=rf"mine\.toml: .*{cause}"):
        load(tmp_path / "mine.toml")
