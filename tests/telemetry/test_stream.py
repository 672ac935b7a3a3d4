import time

import numpy as np
import pytest

from telemetry import Publisher, Subscriber, TelemetryError
from telemetry.packets.batch import Batch
from telemetry.stream import ANY_PORT_ENDPOINT, EndpointBusyError
from tests.telemetry.naive import packet


def join(subscriber):
    for _ in range(200):
        subscriber.receive(0.05)
        if subscriber.origin:
            return
    pytest.fail("no greeting")


def test_a_late_subscriber_gets_the_dictionary_and_the_mode():
    with Publisher(ANY_PORT_ENDPOINT, mode="replay") as publisher:
        publisher.describe(b"<xtce/>")
        publisher.publish(Batch.of([packet(b"early")]), np.zeros(1))
        with Subscriber(publisher.endpoint) as subscriber:
            join(subscriber)
            publisher.publish(Batch.of([packet(b"late")]), np.array([7.5]))
            delivery = subscriber.receive(10)
    assert (delivery.origin.xtce, delivery.origin.mode, subscriber.missed) == (b"<xtce/>", "replay", 1)
    assert (list(delivery.batch), delivery.times.tolist()) == ([packet(b"late")], [7.5])


def test_a_stalled_subscriber_stalls_nothing_and_counts_its_drops():
    batch = Batch.of([packet(bytes(10000))] * 2)
    with Publisher(ANY_PORT_ENDPOINT) as publisher, Subscriber(publisher.endpoint, queue_messages=5) as subscriber:
        publisher.describe(b"")
        join(subscriber)
        for _ in range(3000):
            publisher.publish(batch, np.zeros(2))
        deadline = time.monotonic() + 20
        while subscriber.received + subscriber.dropped < 6000 and time.monotonic() < deadline:
            subscriber.receive(0.1)
    assert subscriber.received + subscriber.dropped == publisher.sent == 6000
    assert subscriber.dropped > 0


@pytest.mark.parametrize("scheme", ["tcp", "ipc"])
def test_a_busy_endpoint_is_refused(tmp_path_factory, scheme):
    endpoint = ANY_PORT_ENDPOINT if scheme == "tcp" else f"ipc://{tmp_path_factory.mktemp('s')}/s"
    with Publisher(endpoint) as first, pytest.raises(EndpointBusyError):
        Publisher(first.endpoint)


def test_a_malformed_endpoint_is_named():
    with pytest.raises(TelemetryError, match="cannot use the endpoint 'nowhere'"):
        Publisher("nowhere")
