"""A monitor in a process of its own, for `demo`. It ends when its parent does, however that ends."""

import os
import select
import subprocess
import sys
import threading
import webbrowser
from typing import Self

_START_S = 60.0


def open_browser(address: str) -> None:
    """Only on a desktop: elsewhere `webbrowser` would start a text browser in the terminal."""
    has_desktop = sys.platform == "darwin" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    if has_desktop:
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()  # Some browsers block it.


class MonitorProcess:
    def __init__(self) -> None:
        self._process: subprocess.Popen[str] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._process:
            try:
                self._process.communicate(timeout=5)
            except subprocess.TimeoutExpired:
                self._process.kill()
                self._process.communicate()

    def start(self, endpoint: str) -> str | None:
        """The page's address with its token, or None if it did not start."""
        command = [sys.executable, "-P", "-m", "gse.cli", "monitor", "--endpoint", endpoint, "--until-eof"]
        pipe = subprocess.PIPE
        self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, start_new_session=True)
        output = self._process.stdout
        if output and select.select([output], [], [], _START_S)[0]:
            return output.readline().strip() or None
        return None
