"""Serial ports and pyserial's URLs."""

import errno
import fcntl
import os
import socket
import termios
from contextlib import suppress
from pathlib import Path
from threading import Thread

import serial

from drivers.errors import LinkError, LinkRefusedError
from drivers.links.base import DescriptorLink, LinkConfig

_PARITY = {"none": serial.PARITY_NONE, "even": serial.PARITY_EVEN, "odd": serial.PARITY_ODD}


class SerialLink(DescriptorLink):
    """pyserial opens and sets the port. Reading and writing then bypass it, as its calls can block."""

    def __init__(self, config: LinkConfig) -> None:
        self._port = _open(config)
        self._near: socket.socket | None = None
        if type(self._port) is serial.Serial:
            super().__init__(self._port.fileno())
            # pyserial's lock binds only programs that ask for it. On a pseudo-terminal this one would outlive us.
            if not _is_pseudo_terminal(config.url):
                with suppress(OSError):
                    fcntl.ioctl(self._descriptor, termios.TIOCEXCL)
        else:
            self._near, far = socket.socketpair()
            super().__init__(self._near.fileno())
            Thread(target=_relay, args=(self._port, far), daemon=True).start()

    def close(self) -> None:
        if self._near:
            self._near.close()
        else:
            with suppress(OSError):
                self._port.close()


def _is_pseudo_terminal(url: str) -> bool:
    return os.path.realpath(url).startswith(("/dev/pts/", "/dev/ttys"))


def _open(config: LinkConfig) -> serial.Serial:
    url = config.url
    if "://" not in url and Path(url).is_file():
        raise LinkRefusedError(f"{url} is a file, not a serial port; to read a capture, write file://{url}")
    try:
        return serial.serial_for_url(
            url,
            baudrate=config.baud,
            parity=serial.PARITY_NONE if _is_pseudo_terminal(url) else _PARITY[config.parity],
            stopbits=config.stop_bits,
            timeout=0.05,
            exclusive=True,
        )
    except (ValueError, TypeError, KeyError, OverflowError) as error:
        raise LinkRefusedError(f"{url} cannot be opened as configured: {error}") from error
    except (OSError, termios.error) as error:
        code = getattr(error, "errno", None)
        if code in (errno.EAGAIN, errno.EBUSY):
            raise LinkRefusedError(f"{url} is in use by another program; close that one first") from error
        if code == errno.EACCES:
            raise LinkRefusedError(f"no permission to open {url}; join its group (often dialout)") from error
        if code == errno.ENOENT:
            raise LinkError(f"{url} does not exist; check the name and the cable") from error
        raise LinkError(f"{url} cannot be opened: {error.__context__ or error}") from error


def _relay(port: serial.Serial, far: socket.socket) -> None:
    """Gives a descriptor to a port that lacks one, until either side closes."""

    def outward() -> None:
        with suppress(OSError):
            while data := far.recv(4096):
                port.write(data)
        with suppress(OSError):
            far.shutdown(socket.SHUT_RDWR)

    writer = Thread(target=outward, daemon=True)
    writer.start()
    with suppress(OSError):
        while writer.is_alive():
            data = port.read(1)
            while data and len(data) < 4096 and (waiting := port.in_waiting):
                data += port.read(waiting)
            far.sendall(data)
    with suppress(OSError):
        far.shutdown(socket.SHUT_RDWR)
    writer.join()
    far.close()
    with suppress(OSError):
        port.close()
