import gzip

import pytest

from crvideo.configs.mobility import lines, reading
from crvideo.model.errors import BadInput

TWO_NODES = b"0 1 1 9 5 5\n0 20 20\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<?xml version="1.0"?>\n<fcd-export>\n<timestep time="0"/>', "floating car data.*traceExporter"),
        ('<routes>\n<vehicle id="0"/>', "an input to SUMO"),
        ('$ns_ at 0.0 "$g(0) start"; # SUMO-ID: a\n', "activity file"),
        ("# set number of nodes\nset opt(nn) 4\n", "configuration file"),
        ("model=RandomWaypoint\nnn=10\n", "list of parameters"),
        ("#3D\n0 1 1 1 5 6 7 8 9 9 9 9\n", "three dimensions"),
        ('<?xml version="1.0"?><gpx version="1.1">', "GPX"),
        ("$GPGGA,120000,4800.0,N\n", "NMEA"),
        ("0 60 0 100 0 100\n0 1 20 30\n", "ONE simulator"),
        ("1 10S (20.5, 30.0, 0)\n", "GloMoSim"),
        ("M 1.00000 0 (5.00, 2.00, 0.00), (20.00, 18.00), 1.00\n", "trace of an ns-2 run"),
        ("now=+0ns node=0 pos=1:2:0 vel=0:0:0\n", "ns-3's mobility log"),
        ('{"type": "FeatureCollection"}', "GeoJSON"),
        ("time,id,x,y\n0,1,2,3\n", "begins 'time,id,x,y', and holds no motion"),
        ("# $node_(0) set X_ 1\n", "holds no motion"),
        ("0 13.40 52.51\n0 13.41 52.52\n", "latitude and longitude"),
        ("", "is empty"),
        (gzip.compress(b"", mtime=0), "empty or holds an archive"),
        (gzip.compress(TWO_NODES, mtime=0)[:-9], "damaged or incomplete"),
        (gzip.compress(b"\xff\xfe0", mtime=0), "does not hold UTF-8"),
    ],
)
def test_other_files_are_refused_by_name(read, content, message):
    with pytest.raises(BadInput, match=f"motion.txt .*{message}"):
        read(content)


def test_a_missing_file_or_a_folder_is_refused(tmp_path):
    for path, message in ((tmp_path / "none.gz", "does not exist"), (tmp_path, "is a folder")):
        with pytest.raises(BadInput, match=message):
            reading.read_mobility(path)


def test_the_start_must_lie_within_the_file(read):
    assert read(TWO_NODES, start=9).notes[1] == "Warning: nothing moves after 9 s."
    with pytest.raises(BadInput, match="covers 0 to 9 s, so it cannot start at 10 s"):
        read(TWO_NODES, start=10)


def test_sizes_are_limited_after_unpacking_too(read, monkeypatch):
    monkeypatch.setattr(reading, "MAX_MOBILITY_BYTES", 100)
    for content in (TWO_NODES * 6, gzip.compress(TWO_NODES * 6)):
        with pytest.raises(BadInput, match="the limit of 100 bytes"):
            read(content)
    monkeypatch.setattr(lines, "MAX_NODES", 1)
    for content in (TWO_NODES, "$a set X_ 1\n$b set X_ 2"):
        with pytest.raises(BadInput, match=r"line 2: .*more nodes than the limit of 1"):
            read(content)
