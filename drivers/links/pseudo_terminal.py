"""The device's end of a pseudo-terminal."""

import os
import select
import tty
from contextlib import suppress
from pathlib import Path

from drivers.errors import LinkError
from drivers.links.base import DescriptorLink


class PseudoTerminal(DescriptorLink):
    """Appears at `path` until it is closed. As on a real port, what is sent while no host has it open is lost."""

    def __init__(self, path: Path) -> None:
        try:
            master, slave = os.openpty()
        except OSError as error:
            raise LinkError(
                f"this system gives no pseudo-terminal ({error.strerror}), and emulated serial devices need one each; "
                "in a container, mount /dev/pts, or use `boresight run --pace fast`, which needs none"
            ) from None
        tty.setraw(slave)
        path.symlink_to(os.ttyname(slave))
        os.close(slave)
        super().__init__(master)
        self._path = path

    @property
    def waitable(self) -> int | None:
        events = self._events()
        return None if events & select.POLLHUP and not events & select.POLLIN else self._descriptor

    def read(self) -> list[bytes]:
        with suppress(LinkError):
            return super().read()
        return []

    def write(self, data: bytes) -> None:
        if not self._events() & select.POLLHUP:
            try:
                return super().write(data)
            except LinkError:
                pass
        self.unsent = b""
        return None

    def close(self) -> None:
        self._path.unlink(missing_ok=True)
        os.close(self._descriptor)

    def _events(self) -> int:
        ready = self._poller.poll(0)
        return ready[0][1] if ready else 0
