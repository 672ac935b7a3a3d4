"""Telecommands, with a form for each."""

import re
from typing import Any

from nicegui import run, ui

from gse.commanding.catalogue import TELECOMMANDS, Request, Stage, describe_range, make_request
from gse.commanding.client import Commander, new_id
from gse.errors import BenchError
from gse.monitor.guard import is_token
from gse.monitor.panels.base import Site, Table, Text, box, button, card
from gse.monitor.panels.journal import event_rows
from gse.monitor.watch import Watch
from gse.monitor.words import marked, spoken
from telemetry.limits import Level

_NO_TOKEN = "refused: commanding needs the token that the monitor printed when it started"


class Commands:
    def __init__(self, site: Site, watch: Watch, has_token: bool) -> None:
        self._site, self._watch, self.has_token = site, watch, has_token
        self._fields: dict[str, ui.select | ui.input] = {}
        offered = {name: spoken(name) for name in TELECOMMANDS if f"tc_{name}" in watch.channels}
        with box("halves"):
            with card("Send a command"):
                with box("line") as self._lock:
                    self._given = ui.input("Token", password=True).props("dense outlined").classes("grow")
                    button("Unlock", self._unlock, "lock_open")
                self._lock.set_visibility(not has_token)
                self._name = ui.select(offered, value=next(iter(offered)), label="Command", on_change=self._build_form)
                self._name.props("dense outlined options-dense")
                self._about = Text("dim")
                self._form = box("form")
                with box("line"):
                    self._button = ui.button("Send", icon="send", on_click=self._submit).props("no-caps unelevated")
                    self._outcome = Text("outcome grow")
            with card("Commands from every sender"):
                self._history = Table({"time": "Time, UTC", "severity": "", "text": "Command"}, ["severity"])
        with ui.dialog() as self._dialog, card("Hazardous command", "dialog"):
            self._question = Text()
            with box("line"):
                button("Cancel", lambda: self._dialog.submit(False))
                ui.button("Confirm", color="negative", on_click=lambda: self._dialog.submit(True)).props("no-caps")
        self._build_form()

    def refresh(self, watch: Watch) -> None:
        self._history.show(event_rows(watch, 30, "command: "))

    def _unlock(self) -> None:
        self.has_token = is_token(self._given.value.strip(), self._site.token)
        self._lock.set_visibility(not self.has_token)
        self._tell("unlocked" if self.has_token else _NO_TOKEN, Level.NOMINAL if self.has_token else Level.RED)

    def _devices(self) -> list[str]:
        healths = (name.removesuffix("_health") for name in self._watch.owners if name.endswith("_health"))
        return self._watch.links or list(dict.fromkeys(re.sub("_[xyz]$", "", name) for name in healths))

    def _build_form(self) -> None:
        command = TELECOMMANDS[self._name.value]
        self._about.show(command.packet_type.description, Level.YELLOW if command.hazardous else None)
        self._form.clear()
        with self._form:
            self._fields = {command.text: ui.select(self._devices(), label=command.text)} if command.text else {}
            for item in command.arguments:
                if item.states:
                    self._fields[item.name] = ui.select(list(item.states), label=item.name)
                else:
                    field = ui.input(item.name, value="" if item.default is None else f"{item.default:g}")
                    field.props["hint"], self._fields[item.name] = describe_range(item), field
        for each in self._fields.values():
            each.props("dense outlined")

    async def _submit(self) -> None:
        arguments = {name: field.value for name, field in self._fields.items() if field.value not in (None, "")}
        self._button.disable()
        try:
            await self.send(self._name.value, arguments)
        finally:
            self._button.enable()

    async def send(self, name: str, arguments: dict[str, Any]) -> tuple[str, Level]:
        """Returns the outcome that it shows."""
        if not self.has_token:
            return self._tell(f"{name} {_NO_TOKEN}", Level.RED)
        try:
            request = make_request(name, arguments, new_id(), TELECOMMANDS[name].hazardous)
            if request.command.hazardous:
                self._question.show(f"Send {request.text}?")
                if not await self._dialog:
                    return self._tell(f"{request.text} was not sent", Level.STALE)
            return await self._deliver(request)
        except BenchError as error:
            return self._tell(str(error), Level.RED)

    async def _deliver(self, request: Request) -> tuple[str, Level]:
        feed = self._site.feed
        if feed.watch is not self._watch or self._watch.has_ended or not feed.endpoint:
            raise BenchError(f"{request.text} was not sent: the run on this page has ended")
        self._tell(f"{request.text} is on its way", Level.STALE)
        ack = await run.io_bound(Commander(feed.endpoint, self._site.bench_token).deliver, request)
        return self._tell(f"{request.text} {ack.text}", Level.NOMINAL if ack.stage is Stage.COMPLETED else Level.RED)

    def _tell(self, text: str, level: Level) -> tuple[str, Level]:
        self._outcome.show(*marked(text, level))
        return text, level
