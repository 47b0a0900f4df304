"""The page's server, spoken to without a browser."""

import json
import sys

import pytest

from crvideo.launch import run
from crvideo.live.page.access import Access
from crvideo.model.errors import BadInput

aiohttp = pytest.importorskip("aiohttp")

CRASH = json.dumps({"do": "crash", "agent": 0})


async def test_only_the_printed_address_from_the_pages_own_origin_is_admitted(serve):
    served = serve("small", {"gops": 1})
    own = {"token": served.token}
    refused = [
        ({}, {}),
        ({"token": served.token[:-1] + "é"}, {}),
        (own, {"Origin": "http://example.invalid"}),
        (own, {"Origin": "null"}),
        (own, {"Host": "example.invalid", "Origin": "http://example.invalid"}),
    ]
    async with aiohttp.ClientSession(f"http://{served.host}") as client:
        for params, headers in refused:
            async with client.get("/", params=params, headers=headers) as answer:
                assert answer.status == 403
            with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
                await client.ws_connect("/socket", params=params, headers=headers)
        assert not served.steering.faults
        async with client.ws_connect("/socket", params=own, origin=f"http://{served.host}") as socket:
            await socket.send_str(CRASH)
            assert await socket.receive_json() == {"answer": []}
    assert len(served.steering.faults) == 1


def test_another_port_of_this_host_is_another_origin():
    access = Access(5000)
    token = access.address.partition("token=")[2]
    assert access.refusal({"Host": "localhost:5000", "Origin": "http://localhost:5000"}, token) is None
    assert access.refusal({"Host": "localhost:5000", "Origin": "http://localhost:5001"}, token)
    assert Access(5000).refusal({"Host": "localhost:5000"}, token)


async def test_a_bad_command_is_refused_and_a_browser_that_stops_reading_is_sent_nothing_more(serve, emulate):
    served = serve("small", {"gops": 10})
    bad = [
        *("", "[]", '{"do": "close"}', '{"do": "loss", "value": 2}', '{"do": "delay", "value": NaN}'),
        *('{"do": "slowdown", "value": 0}', '{"do": "crash", "agent": -1}', '{"do": "crash", "agent": 999}'),
    ]
    async with aiohttp.ClientSession() as client, client.ws_connect(served.address.replace("/?", "/socket?")) as socket:
        for command in bad:
            await socket.send_str(command)
            assert (await socket.receive_json())["answer"][0].startswith("Refused: "), command
        await socket.send_str("next")
        assert (await socket.receive_json())["state"]["paused"]
        summary = served.finish()  # this blocks the client, which thus neither reads nor answers
        last, goodbye = [message.json() async for message in socket]
    assert (last["state"]["frame"]["slot"], goodbye) == (49, {"ended": True})
    assert summary["digest"] == emulate("small", {"gops": 10})["digest"]


def test_without_the_extra_nothing_starts(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "aiohttp", None)
    with pytest.raises(BadInput, match=r"--serve needs aiohttp; install the live extra"):
        run("small", clock="paced", serve=True, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
