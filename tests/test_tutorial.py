"""Follows the tutorial, with the commands on its page, and checks what the page says of each step."""

import re
import runpy
import shlex
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir, redirect_stdout
from io import StringIO
from pathlib import Path

import pandas
import pytest

from crvideo.cli import running
from crvideo.cli.app import app
from crvideo.configs.loading import load as load_scenario
from crvideo.launch import run
from crvideo.live.steering import Steering, taken_for_a_run
from crvideo.reports import writing
from crvideo.reports.run import messages, network, quality
from crvideo.reports.run.stored import StoredRun
from crvideo.study import load

PAGE = (Path(__file__).parents[1] / "docs" / "tutorial.md").read_text(encoding="utf-8")
ONE_PROCESS = {"run": ["--processes", "1"], "sweep": ["--jobs", "1"]}
HUB = {"bus": "cam-1 > hub > tv-1", "foreman": "cam-2 > hub > tv-2"}
NORTH, SOUTH = "cam-1 > north-1 > north-2 > tv-1", "cam-2 > south-1 > south-2 > tv-2"


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)


def says(words):
    return words in " ".join(PAGE.split())


class Followed:
    """The folder in which the page's commands were run, and what each printed."""

    def __init__(self, folder):
        self.folder, self.printed = folder, {}

    def type(self, line):
        program, *arguments = shlex.split(line)
        if program == "crvideo":
            with redirect_stdout(StringIO()) as printed:
                app([*arguments, *ONE_PROCESS.get(arguments[0], ())], standalone_mode=False)
            self.printed[" ".join(arguments[:2])] = " ".join(printed.getvalue().split())

    def type_during_live_run(self, start, inject, slots_before):
        """Hold a short live run after some slots while `inject` is typed, so that no result depends on real time."""
        steering = Steering()
        steering.step(slots_before)

        def inject_and_resume():
            try:
                while not (steering.status.time or steering.status.ended):
                    time.sleep(0.01)
                app(shlex.split(inject)[1:], standalone_mode=False)
            finally:
                steering.set_slowdown(0.01)
                steering.resume()

        with pytest.MonkeyPatch.context() as patch, ThreadPoolExecutor() as threads:
            patch.setattr(running, "Steering", lambda: steering)
            injecting = threads.submit(inject_and_resume)
            with taken_for_a_run(steering):
                self.type(re.sub(r"gops=\d+", "gops=16", start.removesuffix("&")))
            injecting.result()

    def __getitem__(self, name):
        return load(self.folder / name)

    def stored(self, name):
        return StoredRun(self.folder / name)

    def diagram(self, name):
        plot = messages.sequence_diagram(self.stored(name))
        return pandas.DataFrame(plot.rows, columns=plot.columns)

    def slots_on_paths(self, name):
        view = network.network_view(self.stored(name))
        return {path: slots for _, path, slots in network.paths(view).rows if slots}


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    """Reports take longer than the runs, so each test draws only what it looks at."""
    followed = Followed(tmp_path_factory.mktemp("tutorial"))
    with chdir(followed.folder), pytest.MonkeyPatch.context() as patch:
        patch.setattr(writing, "report", lambda folder: folder / "report.html")
        for text in blocks("toml") + blocks("python"):
            if text.startswith("# "):
                Path(text.split()[1]).write_text(text, encoding="utf-8")
        for text in blocks("sh"):
            lines = text.replace("\\\n", "").splitlines()
            if lines[0].endswith("&"):
                start, _, inject, _ = lines
                followed.type_during_live_run(start, inject, slots_before=23)
            else:
                for line in lines:
                    followed.type(line)
    return followed


def test_the_first_run_serves_both_videos(followed):
    summary, scenario = followed["first"].summary, load_scenario("tutorial").scenario
    assert summary["outage_share"] == 0
    assert says(f"with no outage and a mean PSNR of {summary['mean_psnr_db']:.1f} dB")
    assert says(f"emulates {followed.stored('first').seconds:g} s")
    assert says(f"(glossary.md#slot) of {scenario.slot.duration / 1e6:g} ms")
    assert summary["selection"]["converged_share"] == 1
    assert summary["selection"]["optimality"] == pytest.approx(1)
    assert summary["primary"]["verdict"] == "kept"
    assert summary["messages"]["delivered"] == summary["messages"]["offered"]
    assert says(f"Here {1e3 * summary['budget']['data_s']:.0f} ms of it are left for data")
    assert not summary["warnings"]


@pytest.mark.parametrize("seed", range(2, 7))
def test_other_seeds_have_no_outage_either(emulate, seed):
    assert emulate("tutorial", seed=seed)["outage_share"] == 0


def test_the_report_shows_what_the_page_points_at(followed):
    page = writing.report(followed.folder / "first").read_text(encoding="utf-8")
    parts = re.findall(r"^- \*\*(\w+)\*\*", PAGE, re.MULTILINE) + re.findall(r'"(Next \w+)"', PAGE)
    assert len(parts) == 5
    assert [part for part in parts if f">{part}<" not in page] == []
    sending = followed["first"].table("sessions").query("packets > 0")
    on_hub = sending.path.isin(HUB.values()).groupby(sending.slot)
    assert set(on_hub.sum()[on_hub.size() == 2]) == {1}
    collisions = followed["first"].table("slots").query("collided > 0")
    assert len(collisions) > 0
    assert all(collisions.exposed > 0)
    slots, half = followed.slots_on_paths("first"), followed["first"].summary["slots"] / 2
    assert slots[HUB["foreman"]] > half
    assert slots[NORTH] > half


def test_the_first_diagram_has_each_phase_in_turn_before_the_deadline(followed):
    drawn = followed.diagram("first")
    roles = drawn.replace({"sender": ":.*", "receiver": ":.*"}, "", regex=True).sort_values("sent_s")
    assert list(dict.fromkeys(zip(roles.kind, roles.sender, roles.receiver))) == [
        ("report", "node", "head"),
        ("verdict", "head", "source"),
        ("round", "source", "source"),
        ("claim", "source", "node"),
        ("grant", "node", "source"),
    ]
    assert drawn[drawn.kind == "round"].sent_s.nunique() > 2
    assert drawn.arrival_s.max() < followed.stored("first").detail["deadline_s"]


def test_busier_channels_halve_the_bits_and_explain_blames_them(followed):
    first, busy = followed["first"].summary, followed["busy"].summary
    assert says(f"busy for {load_scenario('tutorial').scenario.spectrum.utilization[0][0]:.0%} of the time")
    assert busy["delivered_bits"] / first["delivered_bits"] == pytest.approx(0.5, abs=0.05)
    assert says(f"the mean PSNR falls to {busy['mean_psnr_db']:.1f} dB")
    assert "was an outage" in followed.printed["explain busy"]
    assert "main cause was primary users" in followed.printed["explain busy"]


def test_a_short_deadline_leaves_one_round_and_one_video_in_each_slot(followed):
    first, rushed = followed["first"].summary, followed["rushed"].summary
    selection = rushed["selection"]
    assert says(f"needed a median of {first['selection']['rounds_median']:g} rounds")
    assert selection["rounds_mean"] == 1
    sending = followed["rushed"].table("sessions").query("packets > 0")
    assert sending.slot.is_unique
    assert set(sending.path) == set(HUB.values())
    assert says(f"that {selection['converged_share']:.1%} of negotiations converge")
    assert says(f"falls to {selection['optimality']:.0%}. The mean PSNR is {rushed['mean_psnr_db']:.1f} dB")


def test_a_slow_control_channel_leaves_no_time_to_agree(followed):
    first, slow = followed["first"].summary, followed["slow"].summary
    cost = first["mean_psnr_db"] - slow["mean_psnr_db"]
    assert says(f"costs {cost:.1f} dB, and that {slow['outage_share']:.0%} of the GOPs are now outages")
    assert f"(-{cost:.2f})" in followed.printed["compare first"]
    drawn, deadline = followed.diagram("slow"), followed.stored("slow").detail["deadline_s"]
    verdict = drawn[drawn.kind == "verdict"].arrival_s.max()
    assert says(f"take {1e3 * verdict:g} ms, and the deadline is at {1e3 * deadline:g} ms")
    assert set(drawn[drawn.kind == "round"].fate) == {"late"}
    assert set(drawn.query("kind == 'claim' and receiver == 'node:hub'").sender) == {"source:0", "source:1"}
    assert drawn[drawn.kind == "release"].sender.nunique() == 1
    assert followed.slots_on_paths("slow").keys() == set(HUB.values())


def test_a_crash_of_the_hub_stops_the_video_that_keeps_claiming_it(followed):
    outages = followed["crashed"].table("gops").query("outage > 0")
    assert set(outages.video) == {"foreman"}
    assert list(outages.time_s) == [1, 1.2, 1.4, 1.6, 1.8]
    assert says(f"`foreman` loses all {len(outages)} GOPs of that second")
    assert "main cause was a crash" in followed.printed["explain crashed"]
    during = followed["crashed"].table("sessions").query("1 <= time_s < 2")
    assert set(during.path.dropna()) >= {HUB["foreman"], NORTH}
    assert set(during.query("packets > 0").path) == {NORTH}
    [shade] = quality.psnr_by_gop(followed.stored("crashed")).figure.axes[0].patches
    assert shade.get_patch_transform().transform(shade.get_path().vertices)[:, 0].max() == 2


def test_recovery_moves_it_to_the_other_path(followed):
    assert followed["healed"].summary["outage_share"] == 0
    during = followed["healed"].table("sessions").query("1 <= time_s < 2 and packets > 0")
    assert set(during.path) == {NORTH, SOUTH}
    before, after = (followed[name].table("faults").iloc[0] for name in ("crashed", "healed"))
    assert says(f"`restored_s`, falls from {before.restored_s:g} s to {after.restored_s:g} s")
    assert says(f"falls from {before.lost_bits / 1e6:.1f} million to {after.lost_bits / 1e6:.1f} million")


def test_a_crash_injected_into_a_live_run_freezes_both_videos_and_is_repeatable(followed):
    live = followed["live"]
    [fault] = live.table("faults").itertuples()
    assert (fault.kind, fault.target) == ("crash", "head:0")
    assert fault.until_s - fault.at_s == pytest.approx(2)
    gops = live.table("gops")
    starts, ends = gops.time_s, gops.time_s + followed.stored("live").gop_s
    during = gops[(starts >= fault.at_s) & (ends <= fault.until_s)]
    outside = gops[(ends <= fault.at_s) | (starts >= fault.until_s)]
    assert during.groupby("video").outage.sum().to_dict() == {"bus": 9, "foreman": 9}
    assert set(outside.outage) == {0}
    assert run(followed.folder / "live" / "scenario.toml", processes=1).summary["digest"] == live.summary["digest"]


def test_the_greeters_count_their_neighbours_and_miss_the_hub(followed):
    means = followed["greeted"].table("metrics").set_index("time_s")["mean"]
    assert list(means[[0.4, 2.4]]) == pytest.approx([2 * 11 / 10] * 2)
    assert means[1.4] == pytest.approx(2 * 6 / 9)
    assert says(f"hear {means[0.4]:.1f} neighbours on average")
    assert says(f"the mean falls to {means[1.4]:.2f}")
    assert {row[1] for row in quality.metrics_by_gop(followed.stored("greeted")).rows} == {"neighbours"}


def test_the_sweep_has_falling_curves_that_only_pairing_tells_apart(followed):
    means = followed["latency"].table("means").set_index(["algorithm.selection", "control.latency_s"]).sort_index()
    exact, accelerated = means.loc["exact"], means.loc["accelerated"]
    assert all((curve.mean_psnr_db.diff().dropna() < 0).all() for curve in (exact, accelerated))
    losses = [curve.mean_psnr_db.iloc[0] - curve.mean_psnr_db.iloc[-1] for curve in (exact, accelerated)]
    assert says("`exact` loses {:.1f} dB and `accelerated` loses {:.1f} dB".format(*losses))
    assert (exact.mean_psnr_db_low < accelerated.mean_psnr_db_high).iloc[:2].all()
    paired = followed["latency"].table("differences").query("metric == 'mean_psnr_db'")
    assert (paired.high - paired.difference).max() < float(re.search(r"narrower than ±([\d.]+) dB", PAGE)[1])
    assert list(paired.query("compared == 'algorithm.selection'").low > 0) == [True] * len(exact)


def test_the_script_prints_one_round_and_both_videos(tmp_path, capsys):
    script = blocks("python")[-1]
    (tmp_path / "script.py").write_text(script, encoding="utf-8")
    runpy.run_path(str(tmp_path / "script.py"))
    rounds, table = capsys.readouterr().out.split("\n", 1)
    assert says(f"the median number of rounds, which is {float(rounds):g},")
    assert re.findall(r"^(\w+) +3\d\.\d+$", table, re.MULTILINE) == ["bus", "foreman"]
