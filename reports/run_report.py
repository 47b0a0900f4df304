"""The page of one run."""

from collections.abc import Iterator
from contextlib import nullcontext
from itertools import chain
from pathlib import Path

from . import budget_plots, overview, wording
from .drawing.style import MOST_CURVES, Plot
from .page import Page, writing
from .run import (
    datagrams,
    maps,
    messages,
    multicast,
    negotiation,
    network,
    over_time,
    prices,
    quality,
    replay,
    spectrum,
)
from .run.clips import add_clips
from .run.faults import add_faults
from .run.field import cell_view
from .run.stored import StoredRun

# Each with its heading. One is None if the run has nothing for it to show.
Plots = Iterator[tuple[str, Plot | None]]


def _quality(run: StoredRun) -> Plots:
    yield "PSNR over time", quality.psnr_by_gop(run)
    yield "Real datagrams", datagrams.datagrams_by_gop(run)
    yield "Quality by subscriber", multicast.quality_by_subscriber(run)
    yield "Your algorithm's metrics", quality.metrics_by_gop(run)


def _over_time(run: StoredRun) -> Plots:
    yield "Lost tiles" if run.multicast else "Lost packets", over_time.lost_packets(run)
    yield "Sessions that sent nothing", over_time.silent_sessions(run)
    yield "Dropped and late messages", over_time.dropped_messages(run)
    yield "Convergence over time", over_time.negotiations(run)


def _maps(run: StoredRun, view: network.NetworkView | None) -> Plots:
    if field := view.field if view else cell_view(run.detail):
        yield "Coverage", maps.coverage(run, field.with_masts())
        yield "Harm to primary receivers", maps.harm(run, field.with_masts())


def _prices(run: StoredRun, view: network.NetworkView | None) -> Plots:
    yield "Round by round", prices.by_round(run)
    yield "On the map", prices.on_map(run, view)
    yield "Over the run", prices.over_time(run)


def _channels(run: StoredRun, view: network.NetworkView | None) -> Plots:
    yield "Paths", network.paths(view) if view else None
    yield "Tile allocation", multicast.tile_allocation(run)
    yield "Tiles on the channels", multicast.tile_map(run)
    yield "Spectrum and its use" if run.hop_by_hop else "Spectrum and sensing errors", spectrum.spectrum_map(run)


def _one_slot(run: StoredRun) -> Plots:
    yield "Messages", messages.sequence_diagram(run)
    yield "One negotiation", negotiation.convergence(run.detail)
    yield "Time budget", budget_plots.run_budget(run.summary, run.detail)
    yield "Control overhead", messages.overhead(run)


def _view(run: StoredRun) -> network.NetworkView | None:
    return None if run.multicast else network.network_view(run)


def plots_of_run(folder: Path) -> Plots:
    run = StoredRun(folder)
    if run.seconds:
        yield from _quality(run)
    if run.seconds and run.whole:
        view = _view(run)
        yield from chain(_prices(run, view), _maps(run, view), _over_time(run), _channels(run, view), _one_slot(run))


def write_run_report(folder: Path) -> None:
    run = StoredRun(folder)
    summary = run.summary
    with writing(folder, wording.title("run", summary["scenario"], run.detail.get("overrides", {}))) as page:
        if not summary["complete"]:
            page.warning(f"The run stopped after {summary['gops']} GOPs: {summary['error']}")
        for warning in summary["warnings"]:
            page.warning(f"Warning: {warning}")
        page.facts(overview.findings(summary, run.seconds))
        many = len(run.videos) > MOST_CURVES
        with page.folded(f"Show each of the {len(run.videos)} videos") if many else nullcontext():
            page.table(*overview.video_table(summary))
            if (classes := overview.class_table(summary))[1]:
                page.table(*classes)
        add_faults(page, run)
        if run.seconds:
            _add_pictures(page, run)
        page.heading("Inputs")
        for note in summary["notes"]:
            page.text(note)
        if (scenario := folder / "scenario.toml").is_file():
            page.text(f"crvideo {summary['crvideo']} ran ", Path(scenario.name), ", which has every setting.")
            page.listing("Show the settings", scenario.read_text("utf-8", "replace"))


def _add_pictures(page: Page, run: StoredRun) -> None:
    def section(heading: str, plots: Plots) -> None:
        if found := [(title, plot) for title, plot in plots if plot]:
            page.heading(heading)
        for title, plot in found:
            page.plot(plot, title)

    section("Video quality", _quality(run))
    if not run.whole:
        return
    view = _view(run)
    add_clips(page, run)
    if data := replay.replay_data(run, view):
        page.heading("Replay")
        page.text(replay.explanation(run, view, len(data["frames"])))
        page.replay(data)
    section("The relays' prices", _prices(run, view))
    if run.hop_by_hop and "prices" not in run.detail:
        page.heading("The relays' prices")
        page.text("Every price stayed at 0, because no two sessions bid for the same free relay in one round.")
    section("The field", _maps(run, view))
    section("What went wrong, and when", _over_time(run))
    section("Tiles and spectrum" if run.multicast else "Paths and spectrum", _channels(run, view))
    section("Inside a slot", _one_slot(run))
