"""A header is never taken for a title, a line of counts is never data, and other formats are refused by name."""

import itertools

import networkx as nx
import pytest

from crvideo.configs.curves.reading import read_curve_points
from crvideo.configs.spectrum.reading import read_spectrum
from crvideo.configs.topology.reading import read_topology
from crvideo.model.errors import BadInput

BUSY = [[0, 1], [1, 1], [0, 0], [1, 0]]
LEVELS = ["-99 -50", "-50 -50", "-99 -99", "-50 -99"]


def losses(path, **settings):
    return list(read_topology(path, **settings).graph.edges(data="loss"))


def spectrum(path, channels=2):
    return read_spectrum(path, busy_value=None, threshold=None, band=None, channels=channels)


@pytest.mark.parametrize("opening", ["", "# ", "Measured in May, on the roof\n", "% Columns: "])
def test_a_header_counts_whatever_its_separator(write, opening):
    for between_names, between_cells in itertools.product([*",;\t |:/-", ", "], ",;\t "):

        def file(header, *rows, joins=(between_names, between_cells)):
            body = "".join(row.replace(" ", joins[1]) + "\n" for row in rows)
            return write(opening + header.replace(" ", joins[0]) + "\n" + body)

        assert losses(file("Target source pdr", "2 1 0.9", "3 2 0.8", "4 3 1"))[:2] == [
            ("1", "2", 0.1),
            ("2", "3", 0.2),
        ]
        assert len(losses(file("id lat lon", "1 48 11", "2 48.01 11", "3 48.02 11"), reach=1500)) == 2
        assert read_curve_points(file("psnr rate_kbps", "30 100", "33 200", "35 400")).rates == (1e5, 2e5, 4e5)
        for rows in ([f"{a} {b}" for a, b in BUSY], LEVELS):
            found = spectrum(file("north south time_ms", *(f"{row} {20 * at}" for at, row in enumerate(rows))))
            assert (found.busy.tolist(), found.step) == (BUSY, 0.02)


def test_a_quoted_header_may_have_another_separator(write):
    assert losses(write('"u","v","loss (%)"\n1 2 10\n2 3 20\n')) == [("1", "2", 0.1), ("2", "3", 0.2)]


def test_a_title_that_shares_words_with_a_header_is_still_a_title(write):
    assert losses(write("Links from roof to roof\n1,2\n2,3\n")) == [("1", "2", None), ("2", "3", None)]
    assert read_curve_points(write("Rate against PSNR\nn,kbps,psnr\n1,100,30\n2,200,33\n")).psnrs == (30, 33)
    assert spectrum(write("Sample trace\n" + "".join(f"{a},{b}\n" for a, b in BUSY))).busy.tolist() == BUSY


def test_links_above_one_between_u_and_v_are_not_titles(write):
    assert len(losses(write("s t\nt u\nu v\nv w\n"))) == 4


@pytest.mark.parametrize("separator", " \t,")
@pytest.mark.parametrize(
    "text",
    [
        "4 3\n1 2\n2 3\n3 4\n",
        "% by a script\n3 4\n0 1\n1 2\n2 3\n",
        "4 3\n1 2 7\n2 3 9\n1 4 8\n",
        "4 4 3\n1 2 7\n2 3 9\n1 4 8\n",
        "3 2\n1 2\n2 1\n2 3\n3 2\n",
        "4 3 001\n2 5\n1 5 3 6\n2 6 4 7\n3 7\n",
        "4 4\n2 4\n1 3\n2 4\n1 3\n",
        "4 3\n0 41 73\n1 65 21\n2 90 54\n3 12 36\n0 1 57\n0 2 52\n1 3 55\n",
        "4\n3\n0 41 73\n1 65 21\n2 90 54\n3 12 36\n0 1 57\n0 2 52\n1 3 55\n",
        "3 100 100\n0 4.5 7\n1 6.5 2\n2 9.5 5\n",
    ],
)
def test_a_line_of_counts_is_refused_as_that(write, text, separator):
    with pytest.raises(BadInput, match="gives the counts of"):
        read_topology(write(text.replace(" ", separator).replace(f"%{separator}", "% ")))


def test_nodes_above_links_are_refused_without_their_counts_too(write):
    with pytest.raises(BadInput, match="4 rows of nodes and then 3 rows of links"):
        read_topology(write("0 41 73\n1 65 21\n2 90 54\n3 12 36\n0 1 57\n0 2 52\n1 3 55\n"))


def test_a_first_link_that_only_resembles_counts_is_kept(write):
    for size in range(3, 9):
        for origin in (0, 1):
            assert len(losses(write("".join(f"{n + origin} {n + origin + 1}\n" for n in range(size))))) == size


def test_the_size_of_a_table_of_levels_is_no_level(write):
    assert spectrum(write("\n".join(["4 2", *LEVELS]))).busy.tolist() == BUSY


GRAPH = nx.path_graph(4)
FOREIGN = {
    "Pajek": "\n".join(nx.generate_pajek(GRAPH)),
    "GEXF": "\n".join(nx.generate_gexf(GRAPH)),
    "Graphviz DOT": "strict graph mesh\n{\ngraph [rankdir=LR]\n1 -- 2\n}",
    "Matrix Market": "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1\n3 2 1\n",
    "DIMACS": "p edge 3 2\ne 1 2\ne 2 3\n",
    "Trivial Graph": "1 roof\n2 mast\n3 barn\n#\n1 2\n2 3\n",
    "GUESS GDF": "nodedef>name VARCHAR\na\nb\nedgedef>node1 VARCHAR,node2 VARCHAR\na,b\n",
    "UCINET DL": "DL N=3\nformat=edgelist1\ndata:\n1 2\n2 3\n",
    "TSPLIB": "NAME: three\nNODE_COORD_SECTION\n1 0 0\n2 5 5\n",
    "GeoJSON": '{"type": "FeatureCollection", "features": []}',
    "YAML": "links:\n  - [1, 2]\n",
    "rtl_power_fftw": "# rtl-power-fftw output\n4.7e8 -99\n4.8e8 -50\n",
}


@pytest.mark.parametrize("name", FOREIGN)
def test_other_formats_are_refused_by_name_after_any_comment(write, name):
    for comment in ("", "# exported\n\n", "% exported\n", "// exported\n", "/* from\n the graph [draft] */\n"):
        for read in (read_topology, spectrum, read_curve_points):
            with pytest.raises(BadInput, match=f"is in the {name}"):
                read(write(comment + FOREIGN[name]))


def test_json_is_recognised_after_a_comment(write):
    assert losses(write('// exported\n{"links": [[1, 2]]}')) == [("1", "2", None)]
    assert losses(write("# my graph [draft]\n1 2\n")) == [("1", "2", None)]
    with pytest.raises(BadInput, match="is SigMF metadata in JSON, and holds no power levels"):
        spectrum(write('# roof\n{"global": {"core:datatype": "ci16_le"}}'))


@pytest.mark.parametrize("header", ["", "Frequency (MHz),Level\n", "x,y\n", "MHz,dBm\n"])
@pytest.mark.parametrize(("start", "step"), [(470, 0.5), (2.4, 0.001), (2.4e9, 1e5), (0, 5e6), (480, -0.5)])
def test_a_single_sweep_is_never_taken_for_slots(write, header, start, step):
    sweep = "".join(f"{start + step * at:.4f},{-99 + 40 * (at % 3 == 0)}\n" for at in range(12))
    for channels in (1, 4):
        with pytest.raises(BadInput, match="single sweep"):
            spectrum(write(header + sweep), channels)
        with pytest.raises(BadInput, match="lists its channels or frequencies down"):
            spectrum(write(header + sweep * 3), channels)


@pytest.mark.parametrize(("start", "step"), [(0, 0.02), (1, 1), (1_700_000_000, 60)])
def test_times_without_a_header_are_not_taken_for_frequencies(write, start, step):
    text = "".join(f"{start + step * at} {row}\n" for at, row in enumerate(LEVELS))
    assert spectrum(write(text)).busy.tolist() == BUSY
