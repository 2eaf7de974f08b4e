"""Network addresses as users write them."""

Address = tuple[str, int]
LOOPBACK = "127.0.0.1"


def parse_address(text: str) -> Address:
    """`host:port`, `[IPv6]:port`, or a bare port on loopback. Raises ValueError."""
    host, _, port = text.strip().rpartition(":")
    if not (port.isascii() and port.isdigit() and len(port) <= 5 and 0 < int(port) < 65536):
        raise ValueError(f"`{text}` is no address; write HOST:PORT, such as 192.168.1.10:4001")
    return host.strip("[]") or LOOPBACK, int(port)
