"""The UDP addresses in a scenario. They are never looked up, so reading one sends nothing."""

import re
from ipaddress import IPv4Address, IPv6Address, ip_address
from typing import Any, NamedTuple

_ADDRESS = re.compile(r"(?:udp://)?(?:(?:\[(?P<v6>[^\]]+)\]|(?P<v4>[^:]+)):)?(?P<port>[0-9]{1,5})")


class Address(NamedTuple):
    host: IPv4Address | IPv6Address
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if self.host.version == 6 else f"{self.host}:{self.port}"


def parse_address(value: Any) -> Address:
    """Read an IP address and a port. `localhost`, or a port alone, stands for 127.0.0.1."""
    found = _ADDRESS.fullmatch(str(value)) if type(value) in (str, int) else None
    if not found or not 0 < int(found["port"]) < 2**16:
        raise ValueError(
            f'{value!r:.60} is not an address; give a host and a port from 1 to 65535, like "127.0.0.1:5000"'
        )
    host = found["v6"] or found["v4"] or "localhost"
    try:
        return Address(ip_address("127.0.0.1" if host.lower() == "localhost" else host), int(found["port"]))
    except ValueError:
        raise ValueError(f'{host!r:.60} is not an IP address; give one in numbers, like "127.0.0.1:5000"') from None
