"""Whole runs on clips, topologies and traces: small ones of our own, and real ones where present."""

import av
import numpy as np
import pytest

from crvideo.model import BadInput


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    """A texture that slides, for 1.3 s."""
    path = tmp_path_factory.mktemp("clip") / "schön.mkv"
    texture = np.random.default_rng(1).integers(40, 200, (24, 60)).repeat(4, 0).repeat(4, 1).astype(np.uint8)
    with av.open(str(path), "w") as movie:
        stream = movie.add_stream("ffv1", 30, width=128, height=96, pix_fmt="gray")
        for frame in range(40):
            movie.mux(stream.encode(av.VideoFrame.from_ndarray(texture[:, frame : frame + 128].copy(), "gray")))
        movie.mux(stream.encode())
    return path


@pytest.mark.parametrize("scenario", ["small", "multicast"])
def test_what_is_measured_is_what_was_predicted_even_through_long_outages(emulate, clip, scenario):
    fault = {"kind": "crash", "target": "source:0", "at": "1 s", "until": "2.5 s"}
    done = emulate(
        scenario, {"gops": 7, "slot.gop": "500 ms", "sessions.clip": clip, "fault": [fault], "algorithm.bound": True}
    )
    gops = done.table("gops")
    assert (gops.measured_psnr_db - gops.psnr_db).abs().max() < 0.5
    assert gops.query("video == 'schön'").outage[2:5].tolist() == [1, 1, 1]
    assert done["videos.schön.measured_psnr_db"] == pytest.approx(done["videos.schön.psnr_db"], abs=0.2)
    assert done["utility"] <= done["bound.utility"]
    with av.open(str(done.folder / done["videos.schön.movie"])) as movie:
        assert sum(1 for _ in movie.decode(video=0)) == 7 * 15


def test_profile_prints_a_table_that_a_scenario_takes(command, emulate, clip, tmp_path):
    out, _ = command("profile", clip)
    (tmp_path / "mine.toml").write_text(
        'extends = "small"\nsessions.video = "clip"\n' + out[out.index("[videos.clip]") :]
    )
    assert list(emulate(tmp_path / "mine.toml")["videos"]) == ["clip", "clip-2"]


def write_trace(path, rows):
    path.write_text("a,b,c,d\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))
    return path


def test_a_trace_is_replayed_a_row_a_slot_or_fitted(emulate, tmp_path):
    rows = (np.random.default_rng(2).random((30, 4)) < 0.3).astype(int)
    settings = {"spectrum.trace": write_trace(tmp_path / "trace.csv", rows)}
    busy = np.resize(rows.sum(axis=1), 50).tolist()
    assert emulate("small", settings).table("slots").busy.tolist() == busy
    assert emulate("small", settings | {"spectrum.busy_value": 0}).table("slots").busy.tolist() == [4 - n for n in busy]
    fitted = emulate("small", settings | {"spectrum.trace_use": "fit", "gops": 100}).table("slots").busy
    assert fitted[:50].tolist() != busy
    assert fitted.mean() == pytest.approx(rows.sum(axis=1).mean(), abs=0.25)


def test_a_limit_that_a_stretch_of_real_activity_exceeds_is_not_called_kept(emulate, tmp_path):
    # The fit to the whole trace promises a quiet channel, and the part replayed is anything but.
    rows = [[slot % 4 > 0] * 4 for slot in range(300)] + [[0] * 4] * 20_000
    trace = write_trace(tmp_path / "trace.csv", np.array(rows, dtype=int))
    done = emulate("multicast", {"gops": 2, "spectrum": {"channels": 4, "trace": trace, "collision_limit": 0.05}})
    assert done["primary.exposure_interval.most"] > done["primary.exposure"] > 0.1
    # Over the whole trace the limit holds, so it is not called broken either, and a little more would not tell.
    assert done["primary.verdict"] == "undetermined" and done["primary.gops_to_settle"] > 10


def test_sessions_may_name_nodes_of_a_file(emulate, tmp_path):
    (tmp_path / "mesh.csv").write_text("from;to;etx\nKöln;Bonn;1,25\nBonn;Trier;1\nx;y;1\n", encoding="utf-16")
    settings = {"topology.file": tmp_path / "mesh.csv", "sessions": [{"source": "Köln", "destination": "Trier"}]}
    done = emulate("small", settings)
    assert done["agents"] == 5 + 3
    assert done["delivered_bits"] > 0
    with pytest.raises(BadInput, match="different components"):
        emulate("small", settings | {"sessions.list.0.destination": "x"})


def test_the_real_clips_stream_over_the_leipzig_mesh(emulate, real_data):
    mesh = {"file": real_data / "topology" / "freifunk-leipzig.json", "link_types": "wifi"}
    done = emulate("multihop", {"gops": 8, "topology": mesh, "sessions.clip": sorted((real_data / "video").iterdir())})
    for video in done["videos"].values():
        assert video["delivered_bits"] > 0
        assert video["measured_psnr_db"] == pytest.approx(video["psnr_db"], abs=0.5)


@pytest.mark.parametrize(
    ("key", "name"),
    [
        ("topology.file", "topology/ninux-roma.netjson.json"),
        ("topology.file", "topology/Rnp.graphml"),
        ("spectrum.trace", "spectrum/usc_real_data_trace.csv"),
        ("spectrum.trace", "spectrum/rtl_power_890-900MHz.csv"),
        ("spectrum.trace", "spectrum/rtl_power_80-1000MHz.csv"),
        ("videos.bus.file", "traces/jsvm_soccer_encoder_log.txt"),
    ],
)
def test_real_files_run(emulate, real_data, key, name):
    done = emulate("multihop", {"gops": 2, key: real_data / name})
    assert done["delivered_bits"] > 0
    assert ("real speed" in str(done["warnings"])) == ("rtl_power" in name)


def test_a_single_sweep_is_refused(emulate, real_data):
    with pytest.raises(BadInput, match="single sweep"):
        emulate("multihop", {"spectrum.trace": real_data / "spectrum" / "hackrf_sweep_0-6GHz.csv"})
