"""Agents that are programs."""

import sys

import psutil
import pytest

from crvideo.configs.loading import load
from crvideo.launch import run
from crvideo.launch.setup.description import describe
from crvideo.launch.setup.preparation import prepare
from crvideo.model import BadInput, RunFailed

PRELUDE = """
import json, sys
def tell(call, **fields): print(json.dumps({"call": call, **fields}), flush=True)
def ask(call, **fields): tell(call, **fields); return json.loads(input())
start = json.loads(input())
"""
PROGRAM = """
other = "2" if start["node"] == "1" else "1"
now = start["now"]
while True:
    tell("send", node=other, body={"at": now, "busy": [ask("sense", channel=1)["busy"]]})
    until = now + 70_000_000
    while (answer := ask("receive", until=until))["message"]:
        body = answer["message"]["body"]
        tell("measure", name="heard", value=answer["now"] - body["at"] + body["busy"][0])
    now = ask("sleep_until", time=answer["now"] + start["parameters"]["rest"])["now"]
"""
CLASS = """
from crvideo.agents import Agent
class Twin(Agent):
    async def run(self):
        while True:
            self.send("2" if self.node == "1" else "1", {"at": self.now, "busy": [self.sense(1)]})
            until = self.now + 70_000_000
            while message := await self.receive(until):
                self.context.measure("heard", self.now - message.body["at"] + message.body["busy"][0])
            await self.sleep_until(self.now + self.context.parameters["rest"])
"""


@pytest.fixture
def with_program(tmp_path):
    def settings(text, **entry):
        (tmp_path / "agent.py").write_text(PRELUDE + text)
        entry = {"command": [sys.executable, "-S", "agent.py"], "on": ["node:1", "node:2"], **entry}
        return {"gops": 2, "algorithm.folders": [tmp_path], "agents": [entry]}

    before = set(psutil.Process().children(recursive=True))
    yield settings
    assert set(psutil.Process().children(recursive=True)) <= before


def test_a_program_gives_what_the_same_agent_in_python_gives(with_program, emulate, tmp_path):
    (tmp_path / "twin.py").write_text(CLASS)
    crash = {"kind": "crash", "target": "node:1", "at": "300 ms", "until": "450 ms"}
    settings = with_program(PROGRAM) | {"control.jitter": "2 ms", "fault": [crash], "algorithm.parameters.rest": 5}
    twin = emulate("small", settings | {"agents": [{"kind": "twin:Twin", "on": ["node:1", "node:2"]}]})
    runs = [emulate("small", settings, processes=processes) for processes in (1, 3)]
    assert [done["digest"] for done in runs] == [twin["digest"]] * 2
    assert twin.table("metrics")["count"].sum() > 15
    assert list(runs[0]["user_code.modules"]) == ["agent.py"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('ask("sleep_until", time=5); 1 / 0', ["at 5e-09 s", "exited with status 1", "ZeroDivisionError", '"time": 5']),
        ("", ["exited with status 0 before the run ended"]),
        ("import os; os.abort()", ["was killed by SIGABRT"]),
        ('print("thinking", file=sys.stderr); import time; time.sleep(60)', ["hung", "thinking"]),
        ('while True: ask("sense", channel=0)', ["hung", '"sense"']),
        ('while True: tell("sense", channel=0)', ["hung"]),
        ('print("hello", flush=True); input()', ["not JSON", "Its last output:\nhello"]),
        ('tell("shout"); input()', ["not a call", "shout"]),
        ('tell("receive"); input()', ["not a call", "receive with until"]),
        ("print([1], flush=True); input()", ["not a call"]),
        ('tell("send", node="x", body=1); input()', ["given the node 'x'"]),
        ('tell("broadcast", body=2**70); input()', ["not allowed"]),
        ('print("x" * 2**21, end="", flush=True); input()', ["a line of over"]),
    ],
)
def test_a_program_that_goes_wrong_is_named_with_its_last_output(with_program, text, words):
    timeout = "1 s" if "hung" in words else "30 s"
    with pytest.raises(RunFailed) as failure:
        run("small", with_program(text, on="node:1", timeout=timeout), processes=1)
    assert str(failure.value).startswith("agent:1 failed") and len(str(failure.value)) < 4000
    assert [word for word in words if word not in str(failure.value)] == []


def test_checking_a_scenario_does_not_start_its_program(with_program, tmp_path):
    settings = with_program("")
    (tmp_path / "agent.py").write_text("open('started', 'w')")
    assert "agent.py` on 2 nodes" in "".join(describe(prepare(load("small", settings))))
    assert not (tmp_path / "started").exists()


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"command": ["no-such-program"]}, "there is no program 'no-such-program'; install it"),
        ({"command": "python agent.py"}, "give the program and each argument apart"),
        ({"command": ["agent.py"]}, 'write "./agent.py"'),
        ({"command": ["true", "a\0b"]}, "cannot be an argument"),
    ],
)
def test_a_command_that_cannot_run_is_refused(with_program, entry, words):
    with pytest.raises(BadInput, match=r"agents\.0\.command") as refusal:
        prepare(load("small", with_program("", **entry)))
    assert words in str(refusal.value)


def test_too_many_programs_are_refused(with_program):
    with pytest.raises(BadInput, match="600 programs are over the limit of 500"):
        prepare(load("multihop", with_program("", on="nodes") | {"topology.nodes": 600}))
