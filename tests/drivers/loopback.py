"""A driver and its emulator joined in memory, on a clock that the test moves."""

from drivers.context import NEVER, SECOND, Context
from drivers.device import Device
from drivers.line import Line
from drivers.links.base import Link, LinkConfig
from drivers.models import find_model
from drivers.outputs import Ledger

START_NS = 800_000_000 * SECOND
ST16 = {"quaternion_order": "scalar_last", "quaternion_sense": "inertial_to_sensor"}


def emulator_of(name, **keys):
    """The emulator, and a list that holds its time."""
    model, now = find_model(name), [START_NS]
    return model.emulator(model.settings(**keys), Context(lambda: now[0])), now


def reply_to(emulator, request):
    emulator.receive(request)
    frames, emulator.sent = [sent.frame for sent in emulator.sent], []
    return b"".join(frames)


class Loopback(Link):
    waitable = None

    def __init__(self, name, *, armed=True, echo=False, device_keys=None, **keys):
        model = find_model(name)
        self.now_ns, self.events, self.requests = START_NS, [], []
        self.echoes, self.deaf = echo, False
        self.deliver = lambda data: [data]
        self._unheard, self._arrived = [], []
        context = Context(lambda: self.now_ns, baud=model.settings.default_baud, armed=armed)
        self.emulator = model.emulator(model.settings(**keys | (device_keys or {})), context)
        self.driver = model.driver(model.settings(**keys), context)
        self.device = Device(name, self.driver, self)
        self.ledger = Ledger(SECOND)
        self.line = Line(LinkConfig("memory", context.baud, echo=echo), [self.device], context.clock)
        self.line._open_link = lambda: self

    def start(self):
        self.line.open()
        self.run(self.driver.settings.start_up_s())
        return self

    def run(self, seconds):
        end_ns = self.now_ns + round(seconds * SECOND)
        while True:
            self.emulator.advance()
            self.line.run_timers()
            while self._unheard or self.emulator.sent:
                requests, self._unheard = self._unheard, []
                echoed = b"".join(requests) if self.echoes else b""
                if data := echoed + reply_to(self.emulator, b"" if self.deaf else b"".join(requests)):
                    self._arrived = [piece for piece in self.deliver(data) if piece]
                    self.line.read()
            while self.emulator.outputs:
                self.ledger.add(self.emulator.outputs.pop(0))
            if self.now_ns == end_ns:
                return
            self.now_ns = min(self.line.wake_ns, self.emulator.wake_ns, end_ns, NEVER)

    def cycle(self, sample=None, demand=None, seconds=1.0):
        """The readings that it gave."""
        self.emulator.feed(sample)
        self.device.poll(self.now_ns)
        if demand:
            self.device.command(demand)
        self.run(seconds)
        return self.device.take_readings()

    def read(self):
        arrived, self._arrived = self._arrived, []
        return arrived

    def read_exactly(self, count):
        raise NotImplementedError

    def write(self, data):
        self._unheard.append(data)
        self.requests.append(data)

    def close(self):
        pass

    def wire(self, outward, data):
        pass

    def event(self, severity, text):
        self.events.append(text)

    def warned(self, words):
        return any(words in text for text in self.events)
