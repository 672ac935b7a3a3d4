"""Links carry bytes or messages, and know nothing of what they mean."""

from drivers.links.base import Link, LinkConfig


def open_link(config: LinkConfig) -> Link:
    """May block for seconds on a network. Raises LinkError."""
    if config.kind == "zeromq":
        from drivers.links.zeromq import HostSocket

        return HostSocket(config)
    from drivers.links.serial_port import SerialLink

    return SerialLink(config)
