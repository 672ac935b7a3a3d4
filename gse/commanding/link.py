"""Where a bench takes commands, and how they are signed. Both follow from its telemetry endpoint and its token."""

import hashlib
import hmac
import ipaddress
import os
import secrets
import stat
from pathlib import Path

from gse.errors import BenchError

HELLO, COMMAND = b"hello", b"command"
_THIS_MACHINE = ("localhost", "0.0.0.0", "*", "[::]")


def new_token() -> str:
    return secrets.token_hex(16)


def signature(token: str | None, run: bytes, packet: bytes) -> bytes:
    """It covers the run's identity, so that no packet can be played to a later run. The token itself never travels."""
    return hmac.digest((token or "").encode(), run + packet, "sha256")


def is_loopback(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host.strip("[]"))
    except ValueError:
        return host.lower() == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def private_folder() -> Path:
    # Not TMPDIR: it differs between one shell and the next, and can be too long for a socket's path.
    folder = Path(f"/tmp/boresight-{os.getuid()}")
    folder.mkdir(0o700, exist_ok=True)
    about = folder.lstat()
    if not stat.S_ISDIR(about.st_mode) or about.st_uid != os.getuid() or about.st_mode & 0o077:
        raise BenchError(f"{folder} must be a folder that only you can use, as commands pass through it; remove it")
    return folder


def local_socket(endpoint: str) -> Path:
    """Only the user who runs the bench can reach it."""
    scheme, _, address = endpoint.partition("://")
    host, _, port = address.rpartition(":")
    if scheme == "ipc":
        address = str(Path(address).resolve())
    elif host in _THIS_MACHINE:
        address = f"127.0.0.1:{port}"
    return private_folder() / hashlib.sha256(address.encode()).hexdigest()[:24]


def network_endpoint(endpoint: str) -> str | None:
    """The port after the telemetry's, where a bench with a token also listens."""
    start, _, port = endpoint.rpartition(":")
    return f"{start}:{int(port) + 1}" if endpoint.startswith("tcp://") and port.isdecimal() else None
