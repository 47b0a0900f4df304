"""Who may load the page and steer through it."""

import secrets
from collections.abc import Mapping

LOOPBACK = "127.0.0.1"


class Access:
    """Admits only requests that carry the token, that name this very server, and that no other site has made.

    Checking `Host` stops a site that points its own name at the loopback address, and checking `Origin` stops one that
    has learnt the token.
    """

    def __init__(self, port: int) -> None:
        self._token = secrets.token_urlsafe(24)
        self._hosts = {f"{name}:{port}" for name in (LOOPBACK, "localhost")}
        self.address = f"http://{LOOPBACK}:{port}/?token={self._token}"

    def refusal(self, headers: Mapping[str, str], token: str) -> str | None:
        """Return why a request is refused, or None if it is admitted."""
        host = headers.get("Host")
        if host not in self._hosts:
            return "This page answers only at the address that crvideo printed."
        if headers.get("Origin", f"http://{host}") != f"http://{host}":
            return "Another site may not use this page."
        if not secrets.compare_digest(token.encode(errors="replace"), self._token.encode()):
            return "The token is missing or wrong. Open the whole address that crvideo printed for this run."
        return None
