"""Each driver against its emulator."""

import math
import struct
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from drivers import Reading, RodDemand, ThrustDemand, ValveDemand, WheelDemand
from drivers.clocks import SampleClock
from drivers.context import SECOND
from drivers.devices.modbus import codec as modbus
from drivers.devices.st16 import codec as st16
from drivers.devices.stim300 import codec as stim300
from drivers.errors import LinkError
from drivers.outputs import Ledger, Switching
from drivers.readings import condense
from tests.drivers.loopback import ST16, START_NS, Loopback

FIELDS = {
    "star_tracker": {"quaternion": 1},
    "accelerometer": {"acceleration_m_s2": 20},
    "gyro": {"rate_rad_s": 2},
    "magnetometer": {"field_t": 1e-4},
    "gnss": {"position_m": 7e6, "velocity_m_s": 8e3},
    "coarse_sensor": {"sun_direction": 1, "earth_direction": 1},
}
SENSORS = [
    ("sagitta", {}),
    ("sagitta", {"mode": "polled"}),
    ("st16", ST16),
    ("stim300", {"rate_hz": 125}),
    ("vn100", {}),
    ("vn100", {"format": "text"}),
    *(("hmr2300", {"mode": mode, "format": form}) for mode in ("polled", "streaming") for form in ("binary", "text")),
    *(
        (f"bdp-{name}", {})
        for name in ("star-tracker", "accelerometer", "gyro", "magnetometer", "gnss", "coarse-sensor")
    ),
]
ACTUATORS = [
    ("vmt35", RodDemand((0.03, -0.03, 0.06))),
    ("motoron", RodDemand((0.03, -0.03, 0.06))),
    ("bdp-rods", RodDemand((0.03, -0.03, 0.06))),
    ("bdp-thrusters", ThrustDemand((1e-3, 0.0, 2e-4))),
    ("bdp-wheels", WheelDemand((0.01, -0.02, 0.0, 0.03))),
    ("bdp-valves", ValveDemand((60.0,) + (0.0,) * 13)),
    ("modbus-valves", ValveDemand((60.0,) + (0.0,) * 13)),
]
IMU = Reading(0, acceleration_m_s2=(0.5, -1.0, 9.8), rate_rad_s=(0.1, -2.0, 3.0))
WHEELS = Reading(0, wheel_speed_rad_s=(1.0, 2.0, 3.0, -4.0))


def quantised(value, resolution):
    if resolution:
        value = resolution.clip(value)
        value = round(value / resolution.step) * resolution.step if resolution.step else value
        value = struct.unpack("f", struct.pack("f", value))[0] if resolution.single else value
    return value + 0.0


@pytest.mark.parametrize(("name", "keys"), SENSORS)
@settings(max_examples=12)
@given(numbers=st.lists(st.floats(-1, 1), min_size=3, max_size=3))
def test_a_quantised_sample_crosses_the_wire_bit_for_bit(name, keys, numbers):
    bench = Loopback(name, **keys).start()
    traits, values = bench.driver.settings.traits(), {}
    for field, size in (item for capability in traits.capabilities for item in FIELDS[capability].items()):
        vector = [n / math.hypot(1, *numbers) for n in (1, *numbers)] if field == "quaternion" else numbers
        values[field] = tuple(quantised(size * n, traits.resolutions.get(field)) for n in vector)
    time_ns = bench.now_ns
    reading = condense(bench.cycle(Reading(time_ns, stars=12, **values)))
    assert reading.valid
    assert repr({field: getattr(reading, field) for field in values}) == repr(values)
    assert reading.time_ns == time_ns or (bench.device.streams and not traits.time_step_ns)


@pytest.mark.parametrize(("name", "keys"), SENSORS)
@pytest.mark.parametrize("value", [math.nan, math.inf])
def test_a_sample_that_is_not_finite_never_becomes_a_plausible_reading(name, keys, value):
    bench = Loopback(name, **keys).start()
    fields = [field for capability in bench.driver.settings.traits().capabilities for field in FIELDS[capability]]
    for reading in bench.cycle(Reading(0, **{f: (value,) * (4 if f == "quaternion" else 3) for f in fields})):
        assert not (reading.valid and math.isfinite(getattr(reading, fields[0])[0]))


@pytest.mark.parametrize(("name", "keys"), SENSORS)
def test_a_sensor_returns_after_a_reset(name, keys):
    sample = IMU._replace(quaternion=(1.0, 0.0, 0.0, 0.0), field_t=(1e-5, 0, 0))
    bench = Loopback(name, **keys).start()
    before = bench.cycle(sample)
    bench.emulator.reset()
    after = [bench.cycle(sample) for _ in range(8)][-1]
    assert len(after) == approx(len(before), rel=0.6)
    assert after[-1][1:-2] == before[-1][1:-2]


@pytest.mark.parametrize("datagram", sorted(stim300.LAYOUTS))
def test_every_stim300_datagram(datagram):
    bench = Loopback("stim300", datagram=datagram, rate_hz=125, crlf=bool(datagram & 1)).start()
    readings = bench.cycle(IMU)
    assert len(readings) == 125
    assert readings[-1].rate_rad_s == approx(IMU.rate_rad_s, abs=1e-6)
    has_accelerometer = datagram in bytes.fromhex("91 93 A5 A7 99 9B AD AF F1 F3 F5 F7")
    assert readings[-1].acceleration_m_s2 == (approx(IMU.acceleration_m_s2, abs=1e-5) if has_accelerometer else None)
    assert bench.device.counters.resyncs == bench.device.counters.lost_frames == 0


@pytest.mark.parametrize(
    ("gyro_unit", "unit", "range_g"),
    [
        ("incremental", "incremental", 5),
        ("average", "average", 30),
        ("integrated", "integrated_g", 80),
        ("rate", "integrated", 5),
    ],
)
def test_a_stim300_is_scaled_by_its_own_configuration_and_sums_may_wrap(gyro_unit, unit, range_g):
    actual = {"gyro_unit": gyro_unit, "accelerometer_unit": unit, "range_g": range_g, "rate_hz": 250}
    bench = Loopback("stim300", device_keys=actual).start()
    readings = bench.cycle(IMU)[1:]
    assert bench.warned(f"rate_hz = 250, range_g = {range_g}")
    assert all(reading.rate_rad_s == approx(IMU.rate_rad_s, abs=1e-5) for reading in readings)
    assert all(reading.acceleration_m_s2 == approx(IMU.acceleration_m_s2, abs=3e-3) for reading in readings)


@pytest.mark.parametrize("name", ["stim300", "vn100"])
def test_a_unit_that_cannot_hear_us_is_read_all_the_same(name):
    bench = Loopback(name)
    bench.deaf = True
    bench.emulator.feed(IMU)
    bench.start()
    assert bench.cycle(IMU)[-1].rate_rad_s == approx(IMU.rate_rad_s, abs=1e-6)
    assert bench.warned("is our TX wired?")


@pytest.mark.parametrize(("name", "rate_hz"), [("stim300", 1000), ("vn100", 100)])
def test_sixteen_samples_at_once_are_all_kept_and_keep_their_own_times(name, rate_hz):
    bench = Loopback(name, rate_hz=rate_hz).start()
    times = [reading.time_ns for _ in range(5) for reading in bench.cycle(IMU, seconds=16 / rate_hz)]
    assert len(times) == 80
    assert [b - a for a, b in pairwise(times)] == approx([SECOND / rate_hz] * 79, rel=0.01)


def test_samples_keep_their_order_when_the_first_batch_came_late():
    clock = SampleClock()
    times = clock.stamp([0, 10, 20], 1000) + clock.stamp([30, 40, 50, 60], 1005) + clock.stamp([70, 80], 1500)
    assert times == [980, 990, 1000, 1000, 1000, 1000, 1005, 1015, 1025]


def test_a_stim300_that_changes_to_an_unknown_range_is_reported():
    bench = Loopback("stim300", rate_hz=125).start()
    body = bytes(16) + b"\xff\xff"
    bench.emulator.send(stim300.encode_special(stim300.CONFIGURATION, body, crlf=False))
    assert not bench.cycle(IMU)
    bench.cycle(IMU)
    assert bench.warned("a range or a unit that we do not know")


def test_missing_stim300_datagrams_are_counted():
    bench = Loopback("stim300", rate_hz=500).start()
    bench.deliver = lambda data: [data[: 38 * 10] + data[38 * 13 :]]
    assert len(bench.cycle(IMU)) == 497
    assert bench.device.counters.missed_frames == 3


def test_st16_conventions():
    q = (0.1, 0.2, 0.3, 0.4)
    settings = Loopback("st16", **ST16).driver.settings
    assert st16.from_device(q, settings) == (0.4, -0.1, -0.2, -0.3)
    plain = settings.model_copy(update={"quaternion_order": "scalar_first", "quaternion_sense": "sensor_to_inertial"})
    assert st16.from_device(q, plain) == q


def test_a_sagitta_says_nothing_until_booted_and_then_reports_temperatures():
    bench, sample = Loopback("sagitta"), Reading(START_NS, False, (0.0, 0.0, 0.0, 0.0))
    bench.emulator.feed(sample)
    assert not bench.emulator.sent
    (reading,) = bench.start().cycle(sample)
    assert not reading.valid
    assert reading.housekeeping["sensor_temperature_c"] == 24


@pytest.mark.parametrize(("name", "demand"), ACTUATORS)
def test_an_actuator_obeys_reads_back_and_is_made_safe(name, demand):
    bench, read_back = Loopback(name).start(), Ledger(SECOND)
    bench.cycle(WHEELS, demand)
    expected = approx([min(value, 1) for value in demand[0]])
    assert bench.ledger.close_cycle()[0] == expected
    assert bench.cycle(WHEELS, seconds=0.5)[0].valid
    for output in bench.driver.outputs:
        read_back.add(output)
    assert read_back.close_cycle()[0] == expected
    bench.device.make_safe()
    bench.run(0.5)
    bench.ledger.close_cycle()
    assert bench.device.is_safe
    assert not any(bench.ledger.close_cycle()[0])


def raising(error):
    def fail(*_):
        raise error

    return fail


def test_an_actuator_is_made_safe_after_an_interrupt_in_the_middle_of_an_exchange(monkeypatch):
    bench = Loopback("vmt35").start()
    bench.cycle(demand=RodDemand((0.03, 0.0, 0.0)))
    monkeypatch.setattr(bench.driver, "_report", raising(KeyboardInterrupt))
    with pytest.raises(KeyboardInterrupt):
        bench.cycle()
    bench.line.make_safe(bench.device)
    bench.run(0.5)
    assert (bench.device.is_safe, bench.emulator.rod_current_a) == (True, (0, 0, 0))


def test_an_actuator_whose_link_is_down_at_the_end_is_made_safe_when_that_returns(monkeypatch):
    bench = Loopback("vmt35").start()
    bench.cycle(demand=RodDemand((0.03, 0.0, 0.0)))
    bench.line._local = True
    with monkeypatch.context() as patch:
        patch.setattr(bench, "write", raising(LinkError("the port has gone")))
        bench.line.make_safe(bench.device)
    assert (bench.device.safing, bench.device.is_safe) == (True, False)
    bench.run(0.5)
    assert (bench.device.safing, bench.device.is_safe, bench.emulator.rod_current_a) == (False, True, (0, 0, 0))


def test_a_bdp_actuator_that_refuses_to_switch_off_is_not_called_safe():
    bench = Loopback("bdp-rods").start()
    bench.emulator._apply = lambda _: False
    bench.device.make_safe()
    bench.run(0.5)
    assert (bench.device.safing, bench.device.is_safe) == (False, False)


def test_an_invalid_report_of_valves_does_not_drive_the_truth():
    bench = Loopback("bdp-valves").start()
    bench.emulator._is_valid = lambda: False
    assert not bench.cycle()[0].valid
    assert not bench.driver.outputs


@pytest.mark.parametrize(("name", "demand"), ACTUATORS)
def test_a_driver_that_is_not_armed_changes_no_output(name, demand):
    bench = Loopback(name, armed=False).start()
    assert bench.cycle(WHEELS)
    assert bench.ledger.close_cycle() in (None, RodDemand((0, 0, 0)))
    assert not any(request[0] in b"\xa2\xa3\xc0\xc1\xc2" for request in bench.requests)


@pytest.mark.parametrize(("name", "demand"), [item for item in ACTUATORS if item[0].startswith(("bdp", "motoron"))])
def test_a_watchdog_switches_off_after_three_cycles(name, demand):
    bench, on = Loopback(name).start(), []
    bench.device.command(demand)
    for _ in range(5):
        bench.run(0.999)
        on.append(any(bench.ledger.close_cycle()[0]))
    assert on == [True, True, True, False, False]


def test_a_vmt35_is_sent_only_the_currents_that_it_does_not_read_back():
    bench, demand = Loopback("vmt35").start(), RodDemand((0.01, 0.02, 0.03))
    bench.cycle(demand=demand)
    bench.emulator.receive(bytes.fromhex("C1 00 00 00 3E"))
    bench.emulator.sent.clear()
    bench.requests.clear()
    bench.cycle(demand=RodDemand((0.01, 0.02, 0.0301)))
    assert [request[0] for request in bench.requests] == [0xD1, 0xC1, 0xC2]


def test_a_bdp_demand_that_is_sent_again_fires_once():
    bench, replies = Loopback("bdp-valves").start(), []
    bench.deliver = lambda data: [data] if replies.append(data) or len(replies) > 1 else []
    bench.device.command(ValveDemand((0.25,) + (0.0,) * 13))
    bench.run(1)
    assert bench.requests[-1] == bench.requests[-2]
    assert bench.ledger.close_cycle().on_time_s[0] == 0.25


@pytest.mark.parametrize(
    ("rounding", "fired"), [("nearest", [0, 0.1, 0.3, 0.3]), ("up", [0.1, 0.2, 0.3, 0.3]), ("refuse", [0, 0, 0, 0.3])]
)
def test_modbus_pulses_are_rounded_or_refused_and_always_timed_by_the_board(rounding, fired):
    bench = Loopback("modbus-valves", pulse_rounding=rounding).start()
    bench.cycle(demand=ValveDemand((0.03, 0.14, 0.26, 0.3)))
    assert bench.ledger.close_cycle().on_time_s[:4] == approx(fired)
    assert all(request[2] == 2 for request in bench.requests if request[1] == modbus.WRITE_COIL)
    assert bench.warned("pulse_rounding") == (rounding != "up")


def test_a_relay_that_acknowledges_without_moving_is_not_counted_as_fired():
    bench = Loopback("modbus-valves").start()
    bench.emulator._switch = lambda *_: None
    bench.driver.outputs.clear()
    bench.cycle(demand=ValveDemand((0.5,)))
    assert bench.warned("valve 1 was not seen to open")
    assert not bench.driver.outputs


def test_a_relay_that_is_found_on_is_switched_off():
    bench = Loopback("modbus-valves").start()
    bench.emulator.receive(modbus.write_coil(2, 1, modbus.ON))
    bench.emulator.sent.clear()
    assert [bench.cycle()[0].housekeeping["open_valves_bits"] for _ in range(2)] == [1 << 9, 0]


def test_a_long_pulse_carries_over_and_a_late_one_is_delayed():
    ledger = Ledger(SECOND)
    ledger.add(Switching(0, {0: 2.5}))
    ledger.add(Switching(SECOND // 4, {1: 0.9}))
    cycles = [ledger.close_cycle() for _ in range(4)]
    assert [cycle.on_time_s[0] for cycle in cycles] == [1, 1, 0.5, 0]
    assert [cycle.on_time_s[1] for cycle in cycles] == approx([0.75, 0.15, 0, 0])
    assert cycles[0].delay_s[:2] == (0, 0.25)


def test_fast_samples_are_averaged_without_the_invalid_ones():
    rates = [(True, 1.0), (False, 99.0), (True, 2.0)]
    mean = condense([Reading(10 * n, valid, rate_rad_s=(x, 0.0, 0.1)) for n, (valid, x) in enumerate(rates)])
    assert (mean.time_ns, mean.valid, mean.rate_rad_s) == (10, True, (1.5, 0.0, 0.1))


POLLED = [("hmr2300", {}, None), ("sagitta", {"mode": "polled"}, None), *((name, {}, d) for name, d in ACTUATORS)]


@pytest.mark.parametrize(("name", "keys", "demand"), [*POLLED, ("vn100", {"rate_hz": 1}, None)])
@pytest.mark.parametrize("configured", [True, False])
@pytest.mark.parametrize("bytewise", [True, False])
def test_an_echo_is_never_taken_for_a_reply(name, keys, demand, configured, bytewise):
    sample = WHEELS._replace(quaternion=(1.0, 0.0, 0.0, 0.0), field_t=(1e-5, 0.0, 0.0))
    for deaf in False, True:
        bench = Loopback(name, echo=configured, **keys)
        bench.echoes, bench.deaf = True, deaf
        bench.deliver = lambda data: [data[n : n + 1] for n in range(len(data))] if bytewise else [data]
        bench.start()
        readings = [bench.cycle(None if deaf else sample, demand) for _ in range(3)][-1]
        assert (len(readings), bench.device.ready) == (not deaf, not deaf)
        assert not (deaf and bench.driver.outputs)
        assert bench.warned("set echo = true") != configured


def test_an_echo_of_a_modbus_pulse_is_not_its_acknowledgement():
    bench = Loopback("modbus-valves", echo=True).start()
    bench.driver.outputs.clear()
    bench.deaf = True
    bench.device.command(ValveDemand((0.5,)))
    bench.run(1)
    assert not bench.driver.outputs
    assert bench.warned("valve 1 was not seen to open")


@pytest.mark.parametrize("mode", ["polled", "streaming"])
def test_a_magnetometer_that_is_already_streaming_starts_cleanly(mode):
    bench, sample = Loopback("hmr2300", mode=mode), Reading(0, field_t=(1e-5, 2e-5, -4e-5))
    bench.emulator.feed(sample)
    bench.emulator.receive(b"*99C\r")
    bench.now_ns += SECOND
    readings = bench.start().cycle(sample)
    assert all(reading.field_t == approx(sample.field_t) for reading in readings)
    assert len(readings) == 1 if mode == "polled" else len(readings) > 20
