"""Every experiment of the paper's two results sections, and the table of its claims."""

from contextlib import closing
from pathlib import Path

from matplotlib.figure import Figure

from ...model.errors import BadInput
from ...reports.page import Page, Plot, legend, line_style, writing
from ...reports.slot_plots import convergence
from ...reports.sweep_plots import curves
from ...reports.sweep_report import failures
from ...results.folder import FORMAT, check_free, unwritable
from ...results.intervals import estimate
from ...results.stored import read_json
from ...results.sweep import HEADLINE, Results
from ...results.tables import Table, write_json
from ..sweeps import Execution, fill
from .claims import Claim, multicast_claims, multihop_claims, tagged_traces
from .experiments import FOREMAN, experiments, seeds

MARKER = "reproduce.json"
COLUMNS = ("The paper's claim", "Our test", "Our figure [95% interval]", "Verdict", "Remarks")


def reproduce(folder: Path, quick: bool, execution: Execution) -> tuple[list[Claim], list[str]]:
    """The claims, and what failed. Like a sweep, it resumes."""
    if not (folder / MARKER).exists():
        check_free(folder)
    elif read_json(folder / MARKER)["quick"] != quick:
        raise BadInput(
            f"{folder} was made {'without' if quick else 'with'} --quick; do the same, or name another --out"
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        write_json(folder / MARKER, {"format": FORMAT, "quick": quick})
    except OSError as error:
        raise unwritable(folder, error) from None
    for name, experiment in experiments(quick).items():
        fill(experiment.scenario, experiment.vary, experiment.overrides, seeds(quick), folder / name, execution)
    return write_report(folder)


def claim_rows(claims: list[Claim]) -> list[list[str]]:
    return [[c.statement, c.test, c.figure.text(2, c.unit), c.verdict, c.remark] for c in claims]


def write_report(folder: Path) -> tuple[list[Claim], list[str]]:
    quick = read_json(folder / MARKER)["quick"]
    planned = experiments(quick)
    found = {name: Results(folder / name) for name in planned}
    failed = [f"{name}: {line}" for name, results in found.items() for line in failures(results)]
    claims = [*multicast_claims(found), *multihop_claims(found)]
    columns = ("claim", "test", "figure", "low", "high", "samples", "unit", "verdict", "remarks")
    with closing(Table(folder / "claims.csv", columns)) as table:
        table.add((c.statement, c.test, *c.figure, c.unit, c.verdict, c.remark) for c in claims)
    with writing(folder, "The paper's experiments, run in crvideo") as page:
        page.text(
            'Hu and Mao, "On Scalable Video Streaming over Cognitive Radio Cellular and Ad Hoc Networks". The paper '
            "does not give its topology, channel dynamics or quality curves, so orderings and trends can be tested "
            "and absolute PSNRs cannot. A claim holds if our whole interval passes its test, and fails if none of "
            f"it does. Each point is {seeds(quick)} seeds."
        )
        for text in ["These are the short runs of --quick; do not cite them."] * quick + failed:
            page.warning(text)
        page.table(COLUMNS, claim_rows(claims))
        for name, experiment in planned.items():
            if name == "tagged":
                page.plot(_tagged(found[name]), experiment.title)
            else:
                title = "Foreman's PSNR (dB)" if experiment.metric == FOREMAN else HEADLINE[experiment.metric]
                page.plot(curves(found[name], experiment.metric, name, title), experiment.title)
        _add_multihop_extras(page, found)
    return claims, failed


def _add_multihop_extras(page: Page, found: dict[str, Results]) -> None:
    slots, loads = found["slots"], found["utilization"]
    page.plot(curves(slots, "selection.converged_share", "slots-converged"), "Multi-hop: convergence by slot duration")
    plot = curves(loads, "bound.relaxation_share", "bound", "Expected utility over the bound (share)")
    page.plot(plot, "Multi-hop: distance from the upper bound")
    if run := next((run for run in slots.runs[slots.at("100 ms", "paper")].values() if not run["error"]), None):
        page.plot(convergence(read_json(slots.folder / "runs" / run["run"] / "detail.json")), "Multi-hop: multipliers")


def _tagged(results: Results) -> Plot:
    figure = Figure((9, 3.2))
    schemes, rows, handles = results.axes["algorithm.partition"], [], {}
    for group, axes in enumerate(figure.subplots(1, 3, sharey=True)):
        for number, scheme in enumerate(schemes):
            gops = list(zip(*tagged_traces(results, scheme, group)))
            means = [estimate(row["psnr_db"] for row in gop) for gop in gops]
            [handles[scheme]] = axes.plot([mean.mean for mean in means], **line_style(number) | {"marker": ""})
            rows += [(group + 1, scheme, gop[0]["gop"], gop[0]["scheme"], *mean) for gop, mean in zip(gops, means)]
        axes.set(xlabel="GOP", title=f"Group {group + 1}", ylabel="" if group else "PSNR (dB)")
    legend(figure, list(handles.values()), list(handles))
    caption = "One user in each group whose best scheme goes 3, 5, 4, 6, 5, 3; means over seeds."
    return Plot(
        "tagged", caption, figure, ("group", "partition", "gop", "scheme", "psnr_db", "low", "high", "seeds"), rows
    )
