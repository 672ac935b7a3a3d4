class DriverError(Exception):
    """A device or link cannot be used as configured. The message names it, the cause and the remedy."""


class LinkError(DriverError):
    """A link cannot be opened or has broken. It may work later."""


class LinkRefusedError(LinkError):
    """The link exists, but is not ours to use: another program has it, or permission is lacking."""


class DeviceError(DriverError):
    """Raised by a driver's script when the device must be initialised again."""


class NoReplyError(DeviceError):
    """Thrown into a driver's script when its request has gone unanswered."""
