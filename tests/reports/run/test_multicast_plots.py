import pandas
import pytest

from crvideo.reports.drawing.style import styled
from crvideo.reports.run import multicast
from crvideo.reports.run.stored import StoredRun


def test_the_plots_of_a_cell_hold_its_results(emulate):
    done = emulate("multicast", {"gops": 2})
    run = StoredRun(done.folder)
    with styled():
        plots = [draw(run) for draw in (multicast.quality_by_subscriber, multicast.tile_allocation, multicast.tile_map)]
    viewers, tiles, placed = (pandas.DataFrame(plot.rows, columns=plot.columns) for plot in plots)
    assert len(viewers) == 142
    assert viewers.psnr_db.mean() == pytest.approx(done["mean_psnr_db"])
    assert 2 * tiles.tiles_a_gop.sum() == done["multicast.tiles"]
    assert len(placed) == done.table("slots").packets[:150].sum()
    # A group that was sent only its base layer sees that layer's quality, and the others see more.
    enhanced = tiles[tiles.layer != "base layer"].groupby("video").tiles_a_gop.sum() > 0
    assert enhanced.to_dict() == (viewers.groupby("video").psnr_db.agg(lambda own: own.max() > own.min())).to_dict()
