"""The web server: one page, and one WebSocket for each browser that shows it.

A browser is sent a new state only after it has said `next`, so nothing piles up for one that is slow. It sends its
commands on the same socket.
"""

import asyncio
import json
import logging
import socket
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from aiohttp import WSMsgType, web
from aiohttp.typedefs import Handler

from ...model.errors import BadInput
from .access import Access
from .document import Document

_NEXT = "next"
_SECONDS_BETWEEN_STATES = 0.1
_SECONDS_TO_CLOSE = 0.3
_LONGEST_COMMAND = 1000
_MOST_BROWSERS = 16

# A malformed request is its sender's business, and would otherwise print a traceback into the run's terminal.
_LOG = logging.getLogger(__name__)
_LOG.addHandler(logging.NullHandler())


class Server:
    """`state` returns what the page shows now. `obey` carries out a command, and may wait for the run."""

    def __init__(
        self, access: Access, page: Document, state: Callable[[], str], obey: Callable[[str], Sequence[str]]
    ) -> None:
        self._access, self._page, self._state, self._obey = access, page, state, obey
        self._browsers: set[web.WebSocketResponse] = set()
        self._commands = ThreadPoolExecutor(1, "crvideo page commands")

    async def serve(self, listener: socket.socket, closing: asyncio.Event) -> None:
        app = web.Application(middlewares=[self._admit])
        app.add_routes([web.get("/", self._send_page), web.get("/socket", self._talk)])
        runner = web.AppRunner(app, access_log=None, logger=_LOG, shutdown_timeout=_SECONDS_TO_CLOSE)
        await runner.setup()
        try:
            await web.SockSite(runner, listener).start()
            await closing.wait()
            await asyncio.gather(*map(self._say_goodbye, self._browsers))
        finally:
            self._commands.shutdown(wait=False, cancel_futures=True)
            await runner.cleanup()

    @web.middleware
    async def _admit(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        if refusal := self._access.refusal(request.headers, request.query.get("token", "")):
            raise web.HTTPForbidden(text=refusal)
        return await handler(request)

    async def _send_page(self, request: web.Request) -> web.Response:
        return web.Response(body=self._page.html, headers=self._page.headers)

    async def _talk(self, request: web.Request) -> web.WebSocketResponse:
        if len(self._browsers) >= _MOST_BROWSERS:
            raise web.HTTPServiceUnavailable(text=f"{_MOST_BROWSERS} pages already show this run; close one.")
        browser, ready = web.WebSocketResponse(max_msg_size=_LONGEST_COMMAND, compress=False), asyncio.Event()
        await browser.prepare(request)
        self._browsers.add(browser)
        sending = asyncio.create_task(self._send_states(browser, ready))
        try:
            with suppress(ConnectionError):
                async for message in browser:
                    if message.data == _NEXT:
                        ready.set()
                    elif message.type == WSMsgType.TEXT:
                        await browser.send_json(await self._answer(message.data))
        finally:
            self._browsers.discard(browser)
            sending.cancel()
        return browser

    async def _answer(self, command: str) -> dict[str, Any]:
        try:
            return {"answer": await asyncio.wrap_future(self._commands.submit(self._obey, command))}
        except BadInput as refusal:
            return {"answer": [f"Refused: {refusal}"]}

    async def _send_states(self, browser: web.WebSocketResponse, ready: asyncio.Event) -> None:
        sent = None
        with suppress(ConnectionError):
            while await ready.wait():
                if (state := self._state()) != sent:
                    ready.clear()
                    await browser.send_str(sent := state)
                await asyncio.sleep(_SECONDS_BETWEEN_STATES)

    async def _say_goodbye(self, browser: web.WebSocketResponse) -> None:
        with suppress(ConnectionError, TimeoutError):
            async with asyncio.timeout(_SECONDS_TO_CLOSE):
                await browser.send_str(self._state())
                await browser.send_str(json.dumps({"ended": True}))
                await browser.close()
