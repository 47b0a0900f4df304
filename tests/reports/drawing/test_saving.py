import errno
import os
import subprocess
import sys

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.figure import Figure

from crvideo.reports.drawing import fonts, saving
from crvideo.reports.drawing.style import Plot, legend, one_panel, shortened
from crvideo.reports.page import writing

NAMES = ["体育", "新闻", "Спорт"]


def write_page(folder, plots=1, names=NAMES):
    with writing(folder, "names") as page:
        for number in range(plots):
            figure, axes = one_panel()
            legend(figure, [axes.plot([0, number])[0] for _ in names], names)
            page.plot(Plot(f"plot{number}", "", figure, ["number"], [[number]]))
    return (folder / "report.html").read_text(encoding="utf-8")


@pytest.fixture
def system_fonts(monkeypatch):
    """A list that stands for the fonts installed."""
    paths = []
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: paths)
    monkeypatch.setattr(font_manager.fontManager, "ttflist", [*font_manager.fontManager.ttflist])
    for cached in (fonts._families_with, fonts.usual_families):
        cached.cache_clear()
    yield paths
    for cached in (fonts._families_with, fonts.usual_families):
        cached.cache_clear()


def test_a_missing_font_is_named_and_the_svg_keeps_the_text(tmp_path, system_fonts, capsys):
    page = write_page(tmp_path)
    for told in (page, capsys.readouterr().err):
        assert "no installed font has 体 新 育 闻, so the PDF" in told
        assert "Install Noto Sans CJK," in told
    assert all(f"{name}</text>" in (tmp_path / "plots" / "plot0.svg").read_text(encoding="utf-8") for name in NAMES)


def test_an_installed_font_is_found_and_goes_into_the_pdf(tmp_path, system_fonts, capsys):
    pen, font = TTGlyphPen(None), FontBuilder(1000)
    pen.moveTo((0, 0))
    pen.lineTo((500, 800))
    pen.lineTo((900, 0))
    pen.closePath()
    glyphs = dict.fromkeys([".notdef", *"abcd"], pen.glyph())
    font.setupGlyphOrder(list(glyphs))
    font.setupCharacterMap(dict(zip(map(ord, "体育新闻"), "abcd")))
    font.setupGlyf(glyphs)
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Triangles", "styleName": "Regular", "psName": "Triangles"})
    font.setupOS2()
    font.setupPost()
    font.save(tmp_path / "triangles.ttf")
    system_fonts.append(str(tmp_path / "triangles.ttf"))
    assert "Warning" not in write_page(tmp_path) + capsys.readouterr().err
    assert b"Triangles" in (tmp_path / "plots" / "plot0.pdf").read_bytes()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="it needs fork")
def test_two_processes_write_what_one_does_and_a_failure_is_raised(tmp_path, monkeypatch):
    files = {}
    for shared in (False, True):
        monkeypatch.setattr(saving, "_may_fork", lambda shared=shared: shared)
        (folder := tmp_path / str(shared)).mkdir()
        write_page(folder, 4, ["bus"])
        files[shared] = {path.name: path.read_bytes() for path in folder.rglob("*.*")}
    assert files[True] == files[False]
    assert len(files[True]) == 13
    (folder / "plots" / "plot1.svg").unlink()
    (folder / "plots" / "plot1.svg").mkdir()  # in the second process's way
    with pytest.raises(IsADirectoryError, match=r"plot1\.svg"):
        write_page(folder, 4, ["bus"])


def test_long_names_that_differ_at_their_ends_stay_apart():
    assert [shortened("体" * 30 + end, 16) for end in "ab"] == ["体体体…体体a", "体体体…体体b"]


@pytest.mark.skipif(sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="it needs Linux and two cores")
def test_the_commands_own_threads_do_not_keep_it_to_one_process():
    script = (
        "from crvideo.cli import app, reporting; from crvideo.reports.drawing import saving;"
        "reporting.report = lambda folder: print(saving._may_fork()); app.main()"
    )
    assert subprocess.check_output([sys.executable, "-c", script, "report", "."], text=True) == "True\n"


def test_a_full_disk_is_named(tmp_path, monkeypatch):
    def fail(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Figure, "savefig", fail)
    with pytest.raises(OSError, match="No space left") as raised:
        write_page(tmp_path, names=["bus"])
    assert raised.value.filename == str(tmp_path)
