"""Both of our ends against pymodbus."""

import asyncio
import os
import threading
import time
from contextlib import contextmanager

from pymodbus.client import ModbusSerialClient
from pymodbus.server import ModbusSerialServer
from pymodbus.simulator import DataType, SimData, SimDevice

from drivers import ValveDemand
from tests.gse.wiring.harness import Flight, fake_port, serving, standing_in


@contextmanager
def pymodbus_server(tmp_path, coils):
    """Two boards behind a null-modem cable. Gives the free end, and a function that reads a board's coils."""
    master, slave = os.openpty()
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever)
    thread.start()

    def call(coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, loop).result(20)

    async def start():
        def blocks(values):
            bits = ([SimData(0, values=list(values), datatype=DataType.BITS)] for _ in range(2))
            return (*bits, *([SimData(0, datatype=DataType.REGISTERS)] for _ in range(2)))

        server = ModbusSerialServer(
            [SimDevice(unit, blocks(coils)) for unit in (1, 2)], port=os.ttyname(slave), baudrate=9600
        )
        await server.serve_forever(background=True)
        return server

    server, replies = call(start()), []

    def cable(request):
        os.write(master, request)
        return b"".join(replies.pop(0) for _ in range(len(replies)))

    try:
        with serving(master, replies.append), fake_port(tmp_path / "port", cable) as url:
            yield url, lambda unit: call(server.context.async_getValues(unit, 1, 0, 8))
    finally:
        call(server.shutdown())
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()
        os.close(master)
        os.close(slave)


def test_our_driver_against_its_server(tmp_path, boresight):
    with pymodbus_server(tmp_path, [True, False, False, True] + [False] * 12) as (url, coils):
        probed = boresight("probe", "modbus-valves", url, "--count", 1, "--set", "timeout_s=1")
        assert f"open_valves_bits {0x909}" in probed.stdout
        assert coils(1)[0], "a probe must leave the relays alone"

        device = {"model": "modbus-valves", "url": url, "timeout_s": 1}
        with Flight({"valves": device}, period_s=0.25, realtime=True, armed=True) as flight:
            assert flight.until(bool)["valves"].housekeeping == {"open_valves_bits": 0}
            assert not any(coils(1) + coils(2))
            # It lacks the timed pulse. The driver must say so, and not fall back on a plain "on".
            flight.until(lambda _: flight.said("refuses timed pulses"), valves=ValveDemand((0.2,)))
            assert not any(coils(1) + coils(2) + list(flight.actuation["valves"].on_time_s))
        assert flight.said("outputs are off")


def test_its_client_against_our_emulator():
    with (
        standing_in({"valves": "modbus-valves"}, period_s=0.25) as (urls, done),
        ModbusSerialClient(urls["valves"], baudrate=9600) as client,
    ):
        pattern = [True, False, True, True, False, False, False, False]
        assert not client.write_coils(0, pattern, device_id=2).isError()
        assert not client.write_coil(6, True, device_id=1).isError()
        assert client.read_coils(0, count=8, device_id=2).bits == pattern
        assert client.read_coils(4, count=3, device_id=1).bits[:3] == [False, False, True]
        assert client.read_holding_registers(0x4000, device_id=2).registers == [2]
        assert client.read_coils(0, count=9, device_id=1).exception_code == 2
        assert client.read_input_registers(0, device_id=1).exception_code == 1
        seen = len(done)
        while len(done) < seen + 2:
            time.sleep(0.02)
        assert [valve for valve, on_s in enumerate(done[-1]["valves"].on_time_s) if on_s] == [6, 8, 10, 11]
