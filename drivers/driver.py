"""The base of every driver. A driver does no I/O: its scripts yield requests and are sent the replies."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from typing import Generic, NamedTuple, TypeVar

from drivers.context import Context
from drivers.framing import Framer
from drivers.outputs import Output
from drivers.readings import Demand, Reading
from drivers.settings import DeviceSettings

S = TypeVar("S", bound=DeviceSettings)


class Ask(NamedTuple):
    """Sends a request. The script resumes with the first frame that `accept` takes, or gets a NoReplyError."""

    request: bytes
    accept: Callable[[bytes], bool] | None = None
    """None if the request has no reply."""
    reply_bytes: int = 0
    """The reply's time on the line is added to the link's timeout, as is `extra_s`."""
    extra_s: float = 0.0
    tries: int = 1
    mirrored: bool = False
    """Whether a true reply can begin with the whole request, and so look like an adapter's echo."""


class Pause(NamedTuple):
    """Waits, and leaves the bus to others."""

    seconds: float


Script = Generator[Ask | Pause, bytes, None]


def any_frame(_: bytes) -> bool:
    return True


class Driver(ABC, Generic[S]):
    quiet_bytes = 0.0
    """The silence that must precede a request, in byte times."""

    def __init__(self, settings: S, context: Context) -> None:
        self.settings, self.context = settings, context
        self.readings: list[Reading] = []
        """The driver appends to this and the next two; its owner empties them."""
        self.outputs: list[Output] = []
        """What an actuator was seen to do."""
        self.warnings: list[str] = []
        self.poll_ns = 0
        """When the current poll fell due: the time tag for a polled device without a clock."""
        self.framer = self.make_framer()

    @abstractmethod
    def make_framer(self) -> Framer: ...

    def start(self) -> Script:
        """Brings the device from any state to the working one. Runs again after a reconnection or a silence."""
        yield from ()

    def poll(self) -> Script:
        """Runs once a cycle."""
        yield from ()

    def handle(self, frames: list[bytes]) -> None:
        """Takes the frames that arrived together and answer no request."""

    def command(self, demand: Demand) -> Script:
        yield from ()

    def make_safe(self) -> Script:
        """Switches every output off, whether or not `start` has succeeded."""
        yield from ()
