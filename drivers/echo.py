"""Removes our own bytes from what a two-wire adapter hands back."""


class EchoFilter:
    """Also learns of an echo that the settings do not mention, from a request whose reply cannot resemble it."""

    def __init__(self, configured: bool) -> None:
        self.active = self._configured = configured
        self._expected = self._held = b""

    def sent(self, request: bytes, mirrored: bool) -> None:
        if self.active:
            self._expected += request
        else:
            self._expected, self._held = b"" if mirrored else request, b""

    def give_up(self, answered: bool) -> None:
        """The exchange is over. If its reply came without an echo, one that we only inferred has ceased."""
        if self.active and self._expected and (answered or self._held):
            self.active = self._configured
        if self.active:
            self._expected = self._held = b""

    def strip(self, data: bytes) -> bytes:
        if not self._expected:
            return data
        heard = self._held + data
        if not self.active:
            if heard.startswith(self._expected):
                self.active, data = True, heard[len(self._expected) :]
            elif self._expected.startswith(heard):
                self._held = heard
                return data
            self._expected = self._held = b""
            return data
        before, echo, after = heard.partition(self._expected)
        if echo:
            self._expected = self._held = b""
            return before + after
        cut = next(
            at
            for at in range(max(0, len(heard) - len(self._expected)), len(heard) + 1)
            if self._expected.startswith(heard[at:])
        )
        self._held = heard[cut:]
        return heard[:cut]
