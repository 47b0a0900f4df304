"""The `crvideo` command. Each command imports what it needs when it runs, so that --help is quick."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ..launch.supervision.signals import StopRequests
from ..launch.supervision.stalls import watching
from ..launch.supervision.streams import kept_apart
from ..model.errors import BadInput, RunFailed
from ..results.folder import storage_problem

app = typer.Typer(
    help="Emulate scalable video over cognitive radio networks with a real control channel.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Scenario = Annotated[str, typer.Argument(metavar="SCENARIO", help="A TOML file or a built-in name.")]
Settings = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a scenario key.")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Override the scenario's seed.")]
Seeds = Annotated[int, typer.Option(metavar="N", help="Seeds for each point, counting up from the scenario's.")]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="Runs at a time.  [default: all cores]")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use this Dask cluster.")]
TimeLimit = Annotated[
    str | None, typer.Option(metavar="TIME", help="Stop any one run after this long, like 10min.  [default: none]")
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder to write, or to resume.")]
Quick = Annotated[bool, typer.Option("--quick", help="Fewer seeds and shorter runs.")]


def _show_version(asked: bool) -> None:
    if asked:
        from ..model.compiled import kernel_in_use
        from ..results.version import build

        print(f"crvideo {build()} ({kernel_in_use()})")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Only here to hold --version."""


@app.command()
def run(
    scenario: Scenario = "multihop",
    settings: Settings = None,
    seed: Seed = None,
    processes: Annotated[
        str | None, typer.Option(metavar="N|per-agent", help="Local processes.  [default: 2, or 1 if paced]")
    ] = None,
    clock: Annotated[
        str,
        typer.Option(metavar="virtual|paced|wall", help="Modelled time, held back if paced, or real time."),
    ] = "virtual",
    slowdown: Annotated[str | None, typer.Option(metavar="X|auto", help="Stretch the paced or wall clock.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The run folder.  [default: under runs/]")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print summary.json and nothing else.")] = False,
    remote: Annotated[int, typer.Option(metavar="N", help="Wait for N `crvideo worker`s to join.")] = 0,
    listen: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Where they join.  [default: loopback]")] = None,
    key: Annotated[Path | None, typer.Option(metavar="FILE", help="Their key file; created if missing.")] = None,
    trace: Annotated[bool, typer.Option("--trace", help="Keep every control message, also for Perfetto.")] = False,
    serve: Annotated[bool, typer.Option("--serve", help="Serve a page that shows and steers a paced run.")] = False,
    any_address: Annotated[
        bool, typer.Option("--any-address", help="Let sessions listen and forward on addresses besides loopback.")
    ] = False,
) -> None:
    """Run a scenario and write its run folder."""
    from ..launch.deployment import RunOptions
    from . import running

    options = RunOptions(processes, clock, slowdown, remote, listen, key, trace, serve, any_address=any_address)
    running.run(scenario, settings or [], seed, options, out, as_json)


@app.command()
def inject(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a run on the paced clock.")],
    kind: Annotated[str, typer.Argument(metavar="KIND", help="A kind of fault, like crash, loss or jam.")],
    target: Annotated[str, typer.Argument(metavar="TARGET", help='Like node:7, sources, "20% of nodes" or all.')],
    duration: Annotated[str | None, typer.Option("--for", metavar="TIME", help="[default: until it is ended]")] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A key of the fault, like loss=30%.")
    ] = None,
) -> None:
    """Start a fault in a run that is going on.

    `crvideo inject DIR end N` ends fault number N.
    """
    from . import injecting

    injecting.inject(folder, kind, target, duration, settings or [])


@app.command()
def init(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The built-in scenario to start from.")],
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="[default: NAME.toml]")] = None,
    all_keys: Annotated[
        bool, typer.Option("--all", help="Add the keys that the scenario does not set, explained and commented out.")
    ] = False,
) -> None:
    """Write a built-in scenario's settings and comments to a file that you can edit."""
    from ..configs.template import write_template

    file = file or Path(f"{name}.toml")
    write_template(name, file, all_keys)
    print(f"Wrote {file}. Run it with: crvideo run {file}")
    if not all_keys:
        print("It holds only the keys that the scenario sets. With --all, init lists the others too.")


@app.command()
def check(scenario: Scenario, settings: Settings = None, seed: Seed = None) -> None:
    """Check a scenario, and say what was read and assumed."""
    from . import inspecting

    inspecting.check(scenario, settings or [], seed)


@app.command()
def sweep(
    scenario: Scenario,
    out: Out,
    vary: Annotated[list[str] | None, typer.Option(metavar="KEY=V1,V2...", help="An axis of the grid.")] = None,
    settings: Settings = None,
    seeds: Seeds = 5,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    time_limit: TimeLimit = None,
    shard: Annotated[str | None, typer.Option(metavar="I/N", help="Do only the Ith of N shares of the runs.")] = None,
) -> None:
    """Run a grid of settings and seeds, with 95% intervals."""
    from . import studying

    execution = studying.Execution(jobs, scheduler, time_limit=time_limit)
    studying.sweep(scenario, vary or [], settings or [], seeds, out, execution, shard)


@app.command()
def merge(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="The folders that `sweep --shard` wrote.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")],
) -> None:
    """Join the shards of a sweep into one folder, with its tables and report."""
    from . import studying

    studying.merge(folders, out)


@app.command()
def convergence(
    out: Out,
    scenario: Scenario = "crowded",
    vary: Annotated[
        list[str] | None, typer.Option(metavar="KEY=V1,V2...", help="Replace an axis's values, or add any key as one.")
    ] = None,
    sizes: Annotated[
        str | None, typer.Option(metavar="X1,X2...", help="Vary only the network's size in a field, by these factors.")
    ] = None,
    settings: Settings = None,
    seeds: Annotated[
        int | None, typer.Option(metavar="N", help="Seeds for each point.  [default: 5, or 2 with --quick]")
    ] = None,
    quick: Quick = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    time_limit: TimeLimit = None,
) -> None:
    """Find the shortest slot in which negotiation converges.

    It varies the slot's duration, the deadline, the control channel's latency and loss, and the selection method.
    For a hop-by-hop scenario, it varies the slot and the lease, and compares prices with other schemes.
    """
    from . import studying

    execution = studying.Execution(jobs, scheduler, time_limit=time_limit)
    studying.convergence(scenario, vary or [], sizes, settings or [], seeds, quick, out, execution)


@app.command("slot-study")
def slot_study(
    out: Out,
    scenario: Annotated[
        str | None,
        typer.Argument(
            metavar="SCENARIO", help="A TOML file or a built-in name.  [default: crowded, or realistic with --radios]"
        ),
    ] = None,
    radios: Annotated[
        bool, typer.Option("--radios", help="Compare real control radios. A scenario that has one implies this.")
    ] = False,
    vary: Annotated[list[str] | None, typer.Option(metavar="KEY=V1,V2...", help="Replace one axis's values.")] = None,
    settings: Settings = None,
    seeds: Annotated[
        int | None, typer.Option(metavar="N", help="Seeds for each point.  [default: 5, or 4 with --radios]")
    ] = None,
    quick: Quick = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    time_limit: TimeLimit = None,
) -> None:
    """Find the slot that gives the best video on each control radio.

    With no radio, it runs the study of `convergence` at one deadline, and names the shortest slot by optimality.
    """
    from . import studying

    execution = studying.Execution(jobs, scheduler, time_limit=time_limit)
    studying.slot_study(scenario, radios, vary or [], settings or [], seeds, quick, out, execution)


@app.command()
def reproduce(
    out: Out, quick: Quick = False, jobs: Jobs = None, scheduler: Scheduler = None, time_limit: TimeLimit = None
) -> None:
    """Run the paper's experiments and judge its claims."""
    from . import studying

    studying.reproduce(out, quick, studying.Execution(jobs, scheduler, time_limit=time_limit))


@app.command()
def report(folder: Annotated[Path, typer.Argument(metavar="DIR")]) -> None:
    """Write report.html and the plots of a stored folder."""
    from . import reporting

    reporting.report(folder)


@app.command()
def compare(
    folders: Annotated[
        list[Path], typer.Argument(metavar="DIR DIR...", help="Run folders. The first is the baseline.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")],
) -> None:
    """Put stored runs side by side."""
    from . import comparing

    comparing.compare(folders, out)


@app.command()
def explain(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run folder.")],
    video: Annotated[str | None, typer.Option(metavar="NAME", help="[default: the one that fared worst]")] = None,
    gop: Annotated[int | None, typer.Option(metavar="N", help="Counted from 0.  [default: the worst]")] = None,
) -> None:
    """Tell why a video got what it did in one GOP."""
    from . import explaining

    explaining.explain(folder, video, gop)


@app.command()
def conform(
    algorithm: Annotated[str, typer.Argument(metavar="MODULE:CLASS")],
    parameters: Annotated[list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="A parameter.")] = None,
    command: Annotated[bool, typer.Option("--command", help='Take it as a command, like "node a.js".')] = False,
) -> None:
    """Check an algorithm, agent or protocol of your own under faults and on several processes."""
    from . import inspecting

    inspecting.conform(algorithm, parameters or [], command)


@app.command()
def worker(
    address: Annotated[str, typer.Argument(metavar="ADDRESS", help="The run's --listen address.")],
    key: Annotated[Path, typer.Option(metavar="FILE", help="A copy of the run's key file.")],
) -> None:
    """Join a run on another host."""
    from ..launch.workers.worker import serve_remote

    serve_remote(address, key)
    print("The run has finished.")


@app.command()
def profile(
    clip: Annotated[Path, typer.Argument(metavar="CLIP")],
    gop: Annotated[str, typer.Option(metavar="TIME", help="The GOP window.")] = "200 ms",
    fps: Annotated[float | None, typer.Option(metavar="X", help="The frame rate, if the file's is wrong.")] = None,
    gops: Annotated[int | None, typer.Option(metavar="N", help="GOPs to measure.  [default: the first 60 s]")] = None,
    size: Annotated[
        str | None, typer.Option(metavar="WxH", help="The frame size of raw YUV, if its name lacks it.")
    ] = None,
) -> None:
    """Measure a clip's rate-quality curve, and fit Q0 and beta."""
    from . import inspecting

    inspecting.profile(clip, gop, fps, gops, size)


def main() -> None:
    requests = StopRequests()
    try:
        with kept_apart(), watching(lambda text: print(text, file=sys.stderr)):
            app()
    except BaseException as error:
        # A library may have turned the interruption into an error of its own.
        if requests.status:
            sys.exit(requests.status)
        if not isinstance(error, BadInput | RunFailed | OSError):
            raise
        problem = storage_problem(error, Path()) if isinstance(error, OSError) and error.filename else error
        print(f"Error: {problem}", file=sys.stderr)
        sys.exit(2 if isinstance(error, BadInput) else 1)
