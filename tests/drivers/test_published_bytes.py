"""Bytes that devices sent, or that their manuals and vendors' libraries print."""

import re
import struct
from math import degrees
from pathlib import Path

import pytest
from pytest import approx

from drivers import Reading, RodDemand
from drivers.context import SECOND
from drivers.devices.bdp import codec as bdp
from drivers.devices.hmr2300 import codec as hmr2300
from drivers.devices.hmr2300.settings import FIELD
from drivers.devices.modbus import codec as modbus
from drivers.devices.motoron import codec as motoron
from drivers.devices.sagitta import codec as sagitta
from drivers.devices.st16 import codec as st16
from drivers.devices.stim300 import codec as stim300
from drivers.devices.vmt35 import codec as vmt35
from drivers.devices.vn100 import codec as vn100
from drivers.framing import cobs_wrap
from tests.drivers.loopback import START_NS, emulator_of, reply_to

H = bytes.fromhex
STIM300_DATAGRAM = H(
    "AF 00 01 24 FF FA D6 00 03 5B 00 FF E7 A6 FF DD 36 08 1C 52 00 FF 7E 70 FE BA 0C 3F FA 1D 00 23 A0 23 C0 23 A0 00"
    "23 19 23 0A 23 1C 00 23 95 23 B6 23 95 00 FF EF 02 00 E1 01 FA C6 49 42 C6 0D 0A"
)
VNYMR = (
    b"$VNYMR,+170.786,-005.153,+009.880,-00.1957,+00.2218,+00.6401,-00.952,-02.181,-09.775,"
    b"-00.074567,+00.621957,-01.272982*68\r\n"
)


def test_checksums_give_their_catalogued_check_values():
    assert sagitta.check(b"123456789" + H("69 88 56 A3"))
    assert st16.framer().feed(b"\xc0123456789" + H("91 6F C0"))
    assert vn100.PacketFramer().check(b"\xfa123456789" + H("31 C3"))
    assert modbus.encode(ord("1"), ord("2"), b"3456789")[-2:] == H("37 4B")


def test_real_stim300_datagram():
    (frame,) = stim300.DatagramFramer().feed(STIM300_DATAGRAM)
    datagram = stim300.decode(frame)
    rate = [degrees(n * stim300.gyro_step("rate", 2000)) for n in datagram.gyro]
    acceleration = [n * stim300.accelerometer_step("g", 10, 2000) / 9.80665 for n in datagram.accelerometer]
    inclination = [n * stim300.INCLINOMETER_STEP_G for n in datagram.inclinometer]
    assert rate == approx([0.017822, -0.080688, 0.052429], abs=1e-6)
    assert acceleration == approx([-0.011890, -0.016987, 1.013828], abs=1e-6)
    assert inclination == approx([-0.007908, -0.019895, 0.999641], abs=1e-6)
    assert [n * stim300.TEMPERATURE_STEP_C for n in datagram.gyro_temperature] == [35.625, 35.75, 35.625]
    assert (datagram.status, datagram.counter, datagram.latency_us) == (0, 225, 506)
    assert stim300.finish(frame[:-7], 225, 506) == frame


def test_stim300_datagram_lengths_are_the_datasheets():
    lengths = [18, 28, 28, 38, 25, 42, 42, 59]
    assert [stim300.LENGTHS[i] for i in H("90 91 92 93 94 A5 A6 A7")] == lengths
    assert [stim300.LENGTHS[i] - 4 for i in H("98 99 9A 9B 9C AD AE AF F0 F1 F2 F3 F4 F5 F6 F7")] == 2 * lengths


def test_stim300_utility_mode_dialogue():
    emulator, _ = emulator_of("stim300")
    for request, reply in [
        (b"UTILITYMODE", b"#UTILITYMODE,234"),
        (b"$isn,28", b"#isn,0,N2558184602002,32"),
        (b"$sm,4,115", b"#sm,0,4,213"),
        (b"$sd,1,148", b"#sd,0,1,242"),
        (b"$isn,29", b"#,2,139"),
        (b"$xn,150", b"#xn,0,125"),
    ]:
        assert reply_to(emulator, request + b"\r") == reply + b"\r"


@pytest.mark.parametrize(
    ("letter", "identifier", "length"),
    [("N", 0xB1, 20), ("I", 0xB5, 20), ("C", 0xBC, 26), ("T", 0xD1, 40), ("E", 0xBE, 21)],
)
def test_stim300_special_datagrams(letter, identifier, length):
    reply = reply_to(emulator_of("stim300")[0], letter.encode() + b"\r")
    assert (reply[0], len(reply)) == (identifier, length)
    assert stim300.DatagramFramer().feed(reply) == [reply]
    if letter == "N":
        assert (reply[4:5], reply[8:9], reply[15:16]) == (b"-", b"-", b"H")


def test_real_vn100_line():
    (frame,) = vn100.PacketFramer().feed(VNYMR)
    reading = vn100.decode(frame)
    assert reading.field_t == approx((-0.1957e-4, 0.2218e-4, 0.6401e-4), rel=1e-12)
    assert reading.acceleration_m_s2 == approx((-0.952, -2.181, -9.775), rel=1e-12)
    assert reading.rate_rad_s == approx((-0.074567, 0.621957, -1.272982), rel=1e-12)
    numbers = [float(word) for word in vn100.words(frame)[1:]]
    names = vn100.TEXT_STREAMS["VNYMR"]
    values = {name: numbers[3 * n : 3 * n + 3] for n, name in enumerate(names)}
    assert vn100.line("VNYMR," + vn100.format_values(names, values)) == VNYMR


def test_vn100_manuals_binary_packet():
    packet = H("FA 01 08 00 93 50 2E 42 83 3E F1 3F 48 B5 04 BB 92 88")
    assert vn100.PacketFramer().feed(packet) == [packet]
    angles = tuple(vn100.decode(packet).housekeeping.values())
    assert angles == approx((43.578686, 1.8847202, -0.002025), abs=1e-6)
    assert vn100.encode_binary(packet[:4], {"angles": angles}) == packet


def test_vn100_manuals_lines():
    emulator, _ = emulator_of("vn100")
    assert reply_to(emulator, b"$VNRRG,01*72\r\n") == b"$VNRRG,01,VN-100S-SMD*7E\r\n"
    assert reply_to(emulator, b"$VNRRG,7*XX\r\n") == b"$VNRRG,07,40*5C\r\n"
    assert reply_to(emulator, b"$VNRRG,01*73\r\n") == b"$VNERR,03*72\r\n"
    assert reply_to(emulator, b"$VNRST*4D\r\n") == b"$VNRST*4D\r\n"
    (frame,) = vn100.PacketFramer().feed(b"$VNRRG,17,+1.0647,-0.2498,+3.0628*66\r\n")
    assert vn100.words(frame) == ["VNRRG", "17", "+1.0647", "-0.2498", "+3.0628"]


@pytest.mark.parametrize(
    ("gauss", "data"),
    [(2, "7530"), (1, "3A98"), (0.5, "1D4C"), (-0.5, "E2B4"), (-1, "C568"), (-1.5, "A81C"), (-2, "8AD0")],
)
def test_hmr2300_datasheets_scale(gauss, data):
    """The datasheet prints C3 74 for -1 gauss, against its own 15000 counts per gauss."""
    frame = H(data) * 3 + b"\r"
    assert hmr2300.encode_reading([FIELD.counts(gauss * 1e-4)] * 3, binary=True) == frame
    assert hmr2300.decode_reading(frame)[0] * FIELD.step == approx(gauss * 1e-4)


def test_hmr2300_text_with_blanks_for_leading_zeros():
    assert hmr2300.decode_reading(b" 30,000  - 7,500       12  \r") == (30000, -7500, 12)


def test_hmr2300_write_enable_either_way():
    for strict, last in (True, b"WE OFF\r"), (False, b"BINARY ON\r"):
        emulator, _ = emulator_of("hmr2300", strict_write_enable=strict)
        dialogue = [reply_to(emulator, text) for text in (b"*99we\r", b"*99R=50\r", b"*99B\r", b"*99X\r", b"*05P\r")]
        assert dialogue == [b"OK\r", b"OK\r", last, b"Re-enter\r", b""]


def test_vmt35_commands():
    assert vmt35.command(vmt35.RESET, vmt35.RESET_KEY) == H("00 AB CD EF 98")
    emulator, _ = emulator_of("vmt35")
    assert reply_to(emulator, H("A2 00 00 00 5D C0 00 C3 50 2C C2 FF 3C B0 52")) == H("A2 C0 C2")
    assert emulator.outputs[-1].current_a == approx((0.05, 0, -0.05))
    telemetry = reply_to(emulator, H("D1 00 00 00 2E"))
    assert (len(telemetry), telemetry[7:11], telemetry[15:19]) == (33, H("0000C350"), H("FFFF3CB0"))
    assert reply_to(emulator, H("00 AB CD EF 98")) == b"\0"
    assert emulator.outputs[-1] == RodDemand((0, 0, 0))


def test_motoron_vendor_commands():
    assert motoron.command(motoron.REINITIALISE) == H("96 74")
    assert motoron.command(motoron.SET_OPTIONS, (4, 0x7B)) == H("8B 04 7B 43")
    assert motoron.command(motoron.SET_DUTY, (1, *motoron.split14(100))) == H("D1 01 64 00 68")
    assert motoron.command(motoron.CLEAR_FLAGS, motoron.split14(motoron.RESET)) == H("A9 00 04 06")
    assert motoron.command(motoron.SET_DUTY_NOW, (1, *motoron.split14(-800))) == H("D2 01 60 79 58")
    assert motoron.command(motoron.COAST) == H("A5 3D")


def test_motoron_stays_off_until_its_reset_flag_is_cleared_and_stops_by_itself():
    emulator, now = emulator_of("motoron", full_duty_a=0.8)
    for request, current_a in [
        ("96 74 D1 01 64 00 68", 0),
        ("A9 00 04 06 D1 01 64 00 68", 0.1),
        ("D2 01 60 79 58", -0.8),
        ("D1 01 64 00 69", -0.8),
        ("A5 3D", 0),
        ("8B 04 7B 43 D1 01 64 00", 0.1),
    ]:
        emulator.receive(H(request))
        assert emulator.rod_current_a[0] == approx(current_a)
    assert emulator.wake_ns == now[0] + 1.5 * SECOND
    now[0] = emulator.wake_ns
    emulator.advance()
    assert emulator.rod_current_a == (0, 0, 0)


def test_modbus_relay_wiki_frames():
    on, off, read, pulse = map(H, ["01050000FF008C3A", "010500000000CDCA", "0101000000083DCC", "0105020000078DB0"])
    assert [modbus.write_coil(1, 0, modbus.ON), modbus.write_coil(1, 0, modbus.OFF)] == [on, off]
    assert [modbus.read_coils(1, 8), modbus.write_coil(1, modbus.PULSE_ON, 7)] == [read, pulse]
    emulator, now = emulator_of("modbus-valves")
    assert [reply_to(emulator, request) for request in (on, off, pulse)] == [on, off, pulse]
    emulator.receive(modbus.write_coil(1, 6, modbus.ON))
    emulator.sent.clear()
    now[0] += 699_000_000
    assert reply_to(emulator, read) == H("01 01 01 41 91 B8")
    now[0] += 1_000_000
    assert reply_to(emulator, read)[3] == 0x40
    assert reply_to(emulator, modbus.write_coil(1, 0, 0x1234)) == H("01 85 03 02 91")
    assert reply_to(emulator, H("01 0F 00 00 00 08 01 00 FE 95")) == H("01 0F 00 00 00 08 54 0D")


def test_tracker_frames_built_independently_from_the_documents():
    """No real tracker's bytes were found. These show that two readings of the same sources agree."""
    assert sagitta.encode(0x21, sagitta.ACTION, sagitta.BOOT, b"\1") == H("C0 21 03 01 01 9C 34 9A 61 C0")
    head = "07 00 00 00 40 42 0F 00 00 00 00 00"
    temperatures, solution = sagitta.framer().feed(
        H(f"C0 21 84 1B 00 {head} 00 00 D0 41 00 00 DB DC 41 00 00 C8 41 B7 75 B0 EB C0")
        + H(f"C0 21 84 18 00 {head} 0000003F 000000BF 0000003F 0000003F {'00' * 45} 01 {'00' * 5} 91 CE 9B E5 C0")
    )
    assert sagitta.decode_temperatures(temperatures) == (26, 24, 25)
    assert sagitta.decode_solution(solution) == Reading(sagitta.bench_ns(10**6), True, (0.5, -0.5, 0.5, 0.5), 0)
    for command, data, frame in [
        (st16.PING, b"", "C0 0E 11 80 69 21 C0"),
        (st16.INIT, st16.APPLICATION, "C0 0E 11 81 00 20 00 00 1F 31 C0"),
        (st16.COMBINATION, st16.GO_AND_SEND_ALL, "C0 0E 11 92 0B 1F 00 00 EF 94 C0"),
    ]:
        assert st16.encode(st16.Message(0x0E, 0x11, st16.POLL | command, data)) == H(frame)


def test_the_examples_of_the_bdp_specification():
    text = (Path(__file__).parents[2] / "docs" / "bdp.md").read_text()
    hello, answer, demand, read, report, framed = map(H, re.findall(r"`((?:[0-9A-F]{2} ){15,}[0-9A-F]{2})`", text))
    rods, _ = emulator_of("bdp-rods")
    assert bdp.framer(messages=False).feed(framed) == [hello]
    assert reply_to(rods, framed) == cobs_wrap(answer)
    reply_to(rods, cobs_wrap(demand))
    (state,) = bdp.framer(messages=False).feed(reply_to(rods, cobs_wrap(read)))
    assert struct.unpack(">BH3d", state[14:-2]) == (1, 0, 0.0625, 0, -0.0625)
    assert bdp.decode_measurement("gyro", bdp.decode(report)) == Reading(START_NS, rate_rad_s=(1, 0, -2))


def test_bdp_packet_is_a_space_packet_to_a_peer():
    from space_packet_parser import ccsds_generator

    (packet,) = ccsds_generator(bdp.encode(bdp.Packet(True, 7, 300, 5, b"abc"), messages=True))
    assert (packet.type, packet.secondary_header_flag, packet.apid, packet.sequence_count) == (1, 1, 7, 300)
