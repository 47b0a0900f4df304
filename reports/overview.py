"""A run's summary as tables of words, for the terminal and for the report."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from .wording import time_words

Rows = list[list[str]]


def html_table(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    head = "".join(f"<th>{escape(column)}</th>" for column in columns)
    body = "".join("<tr>" + "".join(f"<td>{escape(str(cell))}</td>" for cell in row) + "</tr>" for row in rows)
    return f'<div class="table"><table><tr>{head}</tr>{body}</table></div>'


def _number(value: float | None, form: str, unit: str = "") -> str:
    return "n/a" if value is None else f"{value:{form}}{unit}"


def _rate(value: float | None) -> str:
    return _number(None if value is None else value / 1000, ",.0f", " kb/s")


def video_table(summary: dict[str, Any]) -> tuple[list[str], Rows]:
    videos = summary["videos"]
    measured = any("measured_psnr_db" in video for video in videos.values())
    rows = [
        [name, _number(video["psnr_db"], ".2f", " dB")]
        + ([_number(video.get("measured_psnr_db"), ".2f", " dB")] if measured else [])
        + [_rate(video["rate_bps"]), _number(video["outage_share"], ".1%")]
        for name, video in videos.items()
    ]
    return ["Video", "PSNR", *(["Measured"] if measured else []), "Rate", "Outage"], rows


def class_table(summary: dict[str, Any]) -> tuple[list[str], Rows]:
    videos = {name: video.get("classes", {}) for name, video in summary["videos"].items()}
    schemes = sorted({scheme for classes in videos.values() for scheme in classes}, key=int)
    rows = [
        [name, *(_number(classes.get(scheme, {}).get("psnr_db"), ".2f") for scheme in schemes)]
        for name, classes in videos.items()
    ]
    return ["dB by best scheme", *schemes], rows if schemes else []


def budget_text(budget: dict[str, float]) -> str:
    return ", ".join(f"{key.removesuffix('_s')} {1e3 * seconds:.3g} ms" for key, seconds in budget.items())


def _protection(primary: dict[str, Any]) -> str:
    exposure = f"exposure {_number(primary['exposure'], '.3f')}"
    against = f"against a limit of {primary['limit']:.3g}"
    if "verdict" not in primary:  # stored by a release that had no interval
        state = "no breach proven" if primary["protected"] else "limit BROKEN"
        return f"{state}: {exposure} {against}, collision rate {_number(primary['collision_rate'], '.3f')}"
    verdict, interval = primary["verdict"], primary["exposure_interval"]
    state = {"kept": "limit kept", "broken": "limit BROKEN"}.get(verdict, verdict)
    text = f"{state}: {exposure} [{interval['least']:.3f}, {interval['most']:.3f}] {against}"
    if verdict == "broken" and interval["least"] <= primary["limit"]:
        text += ", too high on at least one channel" + " or transmitter" * ("transmitters" in primary)
    if gops := primary["gops_to_settle"]:
        text += f"; at this exposure, about {float(f'{gops:.2g}'):,.0f} GOPs would settle it"
    busy, hit = (_number(primary[key], ".1%") for key in ("busy_share", "hit_share"))
    # Both count the same collisions, so they differ only where exposure is a share of all the time, as in most cells.
    if primary["collision_rate"] != primary["hit_share"]:
        return (
            f"{text}. Exposure and its limit are shares of all the time. Primary users were busy {busy} of that, and "
            f"were hit in {hit} of their busy time, which is a smaller whole."
        )
    return f"{text}. They were busy {busy} of the time, and were hit in {hit} of that."


def _negotiation(selection: dict[str, Any]) -> str:
    text = (
        f"converged in {_number(selection['converged_share'], '.1%')} of negotiations "
        f"({_number(selection['stalled_share'], '.1%')} on a stall), "
        f"median rounds {_number(selection['rounds_median'], 'g')}, "
        f"optimality {'at least ' * ('scored_by_bound_share' in selection)}{_number(selection['optimality'], '.2%')} "
        f"with participation {_number(selection.get('participation'), '.1%')}, "
        f"{selection['refused_claims']} claims refused"
    )
    if (contested := selection.get("contested_share")) is not None:
        text += f"; first choices shared a node in {contested:.1%} of negotiations"
    return text


def _time_to_converge(selection: dict[str, Any]) -> str:
    median, p95 = selection["time_median_s"], selection["time_p95_s"]
    if median is None:
        return "no median, since fewer than half of the negotiations converged"
    tail = "no 95th percentile, since fewer than 95% converged" if p95 is None else f"95% within {time_words(p95)}"
    return f"median {time_words(median)}; {tail}"


def _run(summary: dict[str, Any], emulated_s: float | None) -> str:
    length = "" if emulated_s is None else f", or {time_words(emulated_s)} of emulated time,"
    # A clock that follows real time also waits.
    spent = "computing time" if summary["clock"] == "virtual" else "real time"
    return (
        f"{summary['slots']:,} slots{length} took {summary['run_seconds']:.1f} s of {spent}; "
        f"agents {summary['agents']:,}, processes {summary['processes']}, seed {summary['seed']}, "
        f"{summary['clock']} clock"
    )


def _datagrams(counts: dict[str, Any]) -> str:
    text = f"{counts['delivered']:,} of {counts['offered']:,} delivered"
    if counts["delivered"]:
        text += f", median delay {1e3 * counts['delay_median_s']:.1f} ms, at most {1e3 * counts['delay_max_s']:.1f} ms"
    drops = [f"{count:,} {cause.replace('_', ' ')}" for cause, count in counts["dropped"].items() if count]
    return f"{text}; dropped: {', '.join(drops) or 'none'}; {counts['queued']:,} still queued"


def findings(summary: dict[str, Any], emulated_s: float | None = None) -> Rows:
    """Word the summary, a row for each topic. The summaries of earlier releases lack some of the figures."""
    quality = (
        f"mean PSNR {_number(summary['mean_psnr_db'], '.2f', ' dB')}, utility {_number(summary['utility'], '.3f')}"
    )
    if bound := summary.get("bound"):
        quality += f" (upper bound {_number(bound['utility'], '.3f')})"
    if (saturated := summary.get("saturated_share")) is not None:
        quality += f"; {saturated:.1%} of GOPs reached their video's top rate"
    carried = {name: video["datagrams"] for name, video in summary["videos"].items() if "datagrams" in video}
    rows = [["Quality", quality]] if len(carried) < len(summary["videos"]) or not carried else []
    rows += [["Datagrams", f"{name}: {_datagrams(counts)}"] for name, counts in carried.items()]
    if summary.get("recovered"):
        return [*rows, ["Digest", "none: the run did not finish"]]
    primary, messages = summary["primary"], summary["messages"]
    if selection := summary.get("selection"):
        rows.append(["Negotiation", _negotiation(selection)])
        if "time_median_s" in selection and selection["converged_share"] is not None:
            rows.append(["Time to converge", _time_to_converge(selection)])
    else:
        tiles = summary["multicast"]
        text = f"{tiles['tiles']:,} sent, {tiles['tiles_arrived']:,} clear, {tiles['retransmissions']:,} repeats"
        rows.append(["Tiles", text])
    rows.append(["Primary users", _protection(primary)])
    rows += [[f"Transmitter {number}", _protection(own)] for number, own in primary.get("transmitters", {}).items()]
    rows.append(
        [
            "Control channel",
            f"{messages['delivered']:,} delivered, {messages['late']:,} late, {messages['dropped']:,} dropped, "
            f"{messages['transport_lost']:,} lost in transport; {_rate(messages['bitrate_bps'])}",
        ]
    )
    if jammed := summary.get("air", {}).get("jammed_share"):
        rows.append(["Interference", f"{jammed:.1%} of packets were jammed by other transmissions of the network"])
    if control := summary.get("control"):
        rows.append(
            ["Control radio", f"busy {control['airtime_share']:.1%} of the time; {messages['collided']:,} collided"]
        )
    if budget := summary.get("budget"):
        rows.append(["Mean slot", budget_text(budget)])
    if metrics := summary.get("metrics"):
        rows.append(["Metrics", ", ".join(f"{name} {mean:.4g}" for name, mean in metrics.items())])
    if host := summary.get("host"):
        verdict = "kept up" if host["trustworthy"] else "FELL BEHIND"
        rows.append(["Host", f"{verdict} at slowdown {host['slowdown']:g}: late in {host['late_share']:.1%} of slots"])
    if pace := summary.get("pace"):
        worst, final = (time_words(pace[key]) for key in ("worst_lag_s", "final_lag_s"))
        rows.append(["Pace", f"at slowdown {pace['slowdown']:g}, it lagged by {worst} at worst and {final} at the end"])
    rows.append(["Run", _run(summary, emulated_s)])
    return [*rows, ["Digest", summary["digest"] or "none: the run did not finish"]]
