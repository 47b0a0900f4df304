"""A reproduction's page and tables, from whichever sweeps its folder holds."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ...reports.page import Page, writing
from ...reports.run.negotiation import convergence
from ...reports.sweep_plots import curves
from ...results.stored import read_json
from ...results.sweep import Results
from ...results.tables import write_table
from . import plots
from .ablation import Comparison
from .claims import PARTLY_RUN, Claim, listed
from .experiments import FOREMAN, MULTIHOP_ERRORS, MULTIHOP_LOADS, sensor
from .multihop_claims import UNHURRIED
from .negotiation import CONVERGED
from .ranges import LOAD
from .runs import Runs
from .switches import PAPER, STRONGEST

COLUMNS = ("The paper's claim", "Our test", "Our figure [95% interval]", "Verdict", "Remarks")
_FOREMAN_TITLE = "Foreman's PSNR (dB)"


class Findings(NamedTuple):
    sweeps: Mapping[str, Results]
    tagged: Runs
    mesh: Runs
    claims: list[Claim]
    ablation: list[Comparison]


def claim_rows(claims: Sequence[Claim]) -> list[list[str]]:
    return [
        [
            claim.statement,
            claim.test + (f". Over {claim.scope()}" if claim.trials else ""),
            claim.figure.text(2, claim.unit),
            _verdict_text(claim),
            claim.remark,
        ]
        for claim in claims
    ]


def _verdict_text(claim: Claim) -> str:
    """The terminal shows no remarks, so the verdict itself must say what it rests on."""
    narrow = " (on part of its range)" if PARTLY_RUN in claim.remark else ""
    return claim.verdict + narrow + (f": {claim.flips()}" if claim.flips() else "")


def write_tables(folder: Path, found: Findings) -> None:
    interval = ("figure", "low", "high", "samples")
    write_table(
        folder / "claims.csv",
        ("claim", "test", *interval, "unit", "verdict", "remarks", "scenario_verdict", "range", "flips"),
        (
            (c.statement, c.test, *c.figure, c.unit, c.verdict, c.remark, c.scenario_verdict, c.scope(), c.flips())
            for c in found.claims
        ),
    )
    write_table(
        folder / "ranges.csv",
        ("claim", "range", "value", "verdict", "part", *interval, "unit"),
        (
            (claim.statement, trial.range, trial.value, trial.verdict, part, *figure, claim.unit)
            for claim in found.claims
            for trial in claim.trials
            for part, figure in trial.parts.items()
        ),
    )
    write_table(
        folder / "ablation.csv",
        ("baseline", "utilization", "variant", "measure", *interval),
        (
            (row.baseline, row.utilization, row.variant, measure, *figure)
            for row in found.ablation
            for measure, figure in row.figures().items()
        ),
    )


def write_page(folder: Path, found: Findings, warnings: Sequence[str]) -> None:
    with writing(folder, "The paper's experiments, run in crvideo") as page:
        page.text(
            'Hu and Mao, "On Scalable Video Streaming over Cognitive Radio Cellular and Ad Hoc Networks". The paper '
            "does not give its topology, channel dynamics or quality curves, so orderings and trends can be tested "
            "and absolute PSNRs cannot. Each claim is tested over a range of the values that the paper leaves out, "
            "moved one at a time. At one value it holds if the whole interval of each of its parts passes, and fails "
            "if for some part none of it does. Its verdict is holds or fails if that is so at every value, depends "
            "if it does both, and otherwise inconclusive. The figure is that of the weakest part in the built-in "
            "scenario."
        )
        for text in warnings:
            page.warning(text)
        page.table(COLUMNS, claim_rows(found.claims))
        for claim in found.claims:
            if lines := [f"{t.range} {t.value}: {t.verdict}. {listed(t.parts)}" for t in claim.trials]:
                page.listing(f"At each value: {claim.statement}", "\n".join(lines))
        if found.ablation:
            _add_ablation(page, found.ablation)
        _add_figures(page, found)


def _add_ablation(page: Page, compared: Sequence[Comparison]) -> None:
    page.heading("Multi-hop: what each of our switches does")
    page.plot(plots.ablation(compared))
    columns = ("Utilisation", "Variant", "Bits (ratio)", "Hits (ratio)", "Busy time hit (share)", "PSNR gain (dB)")
    for baseline in (PAPER, STRONGEST):
        page.heading(f"Multi-hop: against {baseline}")
        # A single switch against the strongest baseline would differ from it in two things at once.
        shown = [row for row in compared if row.baseline == baseline]
        shown = [row for row in shown if baseline == PAPER or not row.variant.startswith(PAPER)]
        page.table(
            columns,
            (
                (
                    row.utilization,
                    row.variant,
                    row.bits_ratio.text(),
                    row.hit_ratio.text(),
                    row.hit_share.text(3),
                    row.psnr_gain_db.text(),
                )
                for row in shown
            ),
        )


def _add_figures(page: Page, found: Findings) -> None:
    page.heading("The paper's figures")

    def sweep(name: str, heading: str, metric: str, title: str | None = None, stem: str | None = None) -> None:
        if name in found.sweeps:
            page.plot(curves(found.sweeps[name], metric, stem or name, title), heading)

    sweep("schemes", "Multicast: partitioning schemes", "mean_psnr_db")
    sweep("limit", "Multicast: collision limit", "mean_psnr_db")
    sweep("channels", "Multicast: channels", "mean_psnr_db")
    sweep("cell-errors", "Multicast: sensing errors", "mean_psnr_db")
    if "tagged" in found.sweeps:
        page.plot(plots.tagged_users(found.tagged), "Multicast: a tagged user")
    sweep("mesh-errors", "Multi-hop: sensing errors", FOREMAN, _FOREMAN_TITLE)
    sweep("utilization", "Multi-hop: utilisation", FOREMAN, _FOREMAN_TITLE)
    share = "Expected utility over the bound (share)"
    sweep("utilization", "Multi-hop: distance from the upper bound", "bound.relaxation_share", share, "bound")
    sweep("slots", "Multi-hop: slot duration", FOREMAN, _FOREMAN_TITLE)
    share = "Converged slots, of those with a usable path (share)"
    sweep("slots", "Multi-hop: convergence by slot duration", CONVERGED, share, "slots-converged")
    for name, against, points in (
        ("coding-utilization", "utilisation", [{LOAD: load} for load in MULTIHOP_LOADS]),
        ("coding-errors", "sensing errors", [sensor(errors) for errors in MULTIHOP_ERRORS]),
    ):
        if name in found.sweeps:
            page.plot(plots.codings(found.mesh, name, points), f"Multi-hop: FGS and MGS against {against}")
    for run in found.mesh.folders(UNHURRIED) if found.mesh.has(UNHURRIED) else ():
        detail = read_json(run / "detail.json")
        # A slot in which no session has a usable path would show only flat lines.
        if detail.get("negotiation") and any(step["value"] for step in detail["negotiation"]["rounds"]):
            page.plot(convergence(detail), "Multi-hop: multipliers")
            break
