import json
import shutil
from collections import Counter

import pytest

from crvideo.model import BadInput
from crvideo.study import merge
from crvideo.study.sweeping.merging import merge_tables
from crvideo.study.sweeping.shards import Shard

VARY = {"control.loss": ["20%", 0], "sensing.fusion": ["head", "local"]}
ONE_AXIS = {"control.loss": [0, 0.1]}
TABLES = ("results.csv", "means.csv", "differences.csv", "sweep.json")


@pytest.mark.slow
def test_merged_shards_equal_the_whole_sweep(small, in_process, command, tmp_path):
    flags = ("--vary", "control.loss=20%,0", "--vary", "sensing.fusion=head,local", "--set", "gops=1", "--seeds", 2)
    assert "Shard 2/3" in command("sweep", "small", *flags, "--jobs", 1, "--shard", "2/3", "--out", "2")[0]
    small("1", VARY, 2, "1/3"), small("3", VARY, 2, (3, 3))
    assert len(in_process) == 5
    command("merge", 3, 1, 2, "--out", "merged")
    whole = small("whole", VARY, 2).folder
    for name in (*TABLES, *(path.relative_to(whole) for path in whole.glob("runs/*/*.csv"))):
        assert (tmp_path / "merged" / name).read_bytes() == (whole / name).read_bytes()
    assert (tmp_path / "merged" / "report.html").is_file()


def test_shards_may_be_empty_share_a_folder_and_grow(small, in_process, tmp_path):
    for seeds in (1, 2):
        folders = [small(name, {}, seeds, f"{number}/3").folder for number, name in enumerate("aab", 1)]
        merged = merge(folders, tmp_path / "merged")
        assert [row["seed"] for row in merged if row["digest"]] == list(range(1, seeds + 1))
    assert len(in_process) == 2


@pytest.mark.parametrize(("points", "seeds", "of"), [(1, 5, 2), (4, 4, 4), (8, 5, 4), (7, 3, 5), (2, 1, 8)])
def test_every_run_is_in_one_shard_and_the_shares_are_even(points, seeds, of):
    shards = [Shard(number, of) for number in range(1, of + 1)]
    homes = [[one for one in shards if one.holds(p, s, points)] for p in range(points) for s in range(seeds)]
    sizes = Counter(home for [home] in homes)
    assert max(sizes.values()) - min(sizes[shard] for shard in shards) <= 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"settings": {"control.latency": "2 ms"}}, "different scenario"),
        ({"settings": {"seed": 2}}, "different scenario"),
        ({"seeds": 2}, "--seeds differ"),
        ({"vary": {"control.loss": [0, 0.3]}}, "--vary or --seeds differ"),
        ({"shard": "2/3"}, "out of 3"),
        ({"shard": None}, "a whole sweep"),
        ({"shard": "1/2"}, "shard 2/2 is missing"),
    ],
)
def test_shards_of_different_sweeps_are_refused(small, tmp_path, change, message):
    folders = [
        small("a", ONE_AXIS, shard="1/2").folder,
        small("b", **{"vary": ONE_AXIS, "shard": "2/2", **change}).folder,
    ]
    with pytest.raises(BadInput, match=message):
        merge(folders, tmp_path / "merged")
    assert not (tmp_path / "merged").exists()


def test_an_input_file_counts_by_what_it_holds(small, tmp_path):
    def shard(name, number, psnr):
        (curve := tmp_path / f"{name}.csv").write_text(f"rate_kbps,psnr\n100,30\n900,{psnr}\n")
        return small(name, ONE_AXIS, shard=(number, 2), settings={"videos.bus.file": curve}).folder

    first = shard("a", 1, 35)
    assert len(merge_tables([first, shard("b", 2, 35)], tmp_path / "merged").rows()) == 2
    with pytest.raises(BadInput, match="input file"):
        merge([first, shard("c", 2, 36)], tmp_path / "other")


def test_missing_unfinished_and_older_shards_are_named(small, tmp_path):
    folders = [small(str(number), ONE_AXIS, 2, f"{number}/4").folder for number in (1, 3)]
    shutil.rmtree(folders[1] / "runs")
    with pytest.raises(BadInput, match=r"shards 2/4, 4/4 are missing; shard 3/4 in .*3 has not finished"):
        merge(folders, tmp_path / "merged")
    manifest = folders[1] / "sweep.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"crvideo": "0.0.9"}))
    with pytest.raises(BadInput, match=r"3 by 0\.0\.9"):
        merge(folders, tmp_path / "merged")


@pytest.mark.parametrize("shard", ["0/8", "9/8", "2", "2/0", "a/b", (1, 2, 3), ""])
def test_a_bad_shard_is_refused(small, tmp_path, shard):
    with pytest.raises(BadInput, match="--shard"):
        small("out", ONE_AXIS, shard=shard)
    assert not list(tmp_path.iterdir())
