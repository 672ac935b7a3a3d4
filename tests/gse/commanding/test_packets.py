import pytest
import space_packet_parser as spp
from hypothesis import given
from hypothesis import strategies as st

import telemetry
from gse.commanding.catalogue import PACKET_TYPES, TELECOMMANDS, make_request, read_request
from gse.errors import BenchError
from telemetry.packet_types import dictionary_of


@st.composite
def requests(draw):
    command = draw(st.sampled_from(list(TELECOMMANDS.values())))
    arguments = {command.text: draw(st.sampled_from(["rods", "größe"]))} if command.text else {}
    for item in command.arguments:
        if item.states:
            arguments[item.name] = draw(st.sampled_from(list(item.states)))
        else:
            arguments[item.name] = draw((st.integers if item.whole else st.floats)(item.low, item.high))
    return make_request(command.name, arguments, draw(st.integers(1, 2**63 - 1)), True)


@given(requests())
def test_the_bench_reads_what_was_sent(request_):
    assert read_request(request_.packet(5.0)) == request_


@given(requests(), st.data())
def test_a_flipped_bit_or_a_cut_is_refused(request_, data):
    packet = request_.packet()
    bit = data.draw(st.integers(0, 8 * len(packet) - 1))
    for damaged in ((int.from_bytes(packet) ^ 1 << bit).to_bytes(len(packet)), packet[: bit // 8]):
        with pytest.raises(BenchError):
            read_request(damaged)


def test_another_parser_reads_a_telecommand_by_the_dictionary(tmp_path):
    (tmp_path / "d.xml").write_bytes(telemetry.to_xtce(dictionary_of(PACKET_TYPES)))
    packet = make_request("fault", {"device": "rods", "kind": "dead_rod", "duration_s": "2min"}, 7, False).packet()
    read = spp.load_xtce(tmp_path / "d.xml").parse_bytes(packet)
    assert (read["TYPE"], read["PKT_APID"], read["tc_fault_id"]) == (1, 0x602, 7)
    assert (read["tc_fault_device"], read["tc_fault_kind"], read["tc_fault_duration_s"]) == ("rods", "dead_rod", 120)


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("mod", {}, "did you mean 'mode'"),
        ("mode", {"mode": "sciense"}, "did you mean 'science'"),
        ("mode", {}, "needs mode"),
        ("stop", {"now": 1}, "it takes nothing"),
        ("deadband", {"roll_mrad": "nan", "pitch_mrad": 1, "yaw_mrad": 1}, "from 0.1 to 1000"),
        ("thruster_test", {"thruster": 1, "duration_s": 11}, "from 0.001 to 10"),
        ("thruster_test", {"thruster": 1, "duration_s": 1}, "hazardous"),
        ("fault", {"kind": "silence"}, "name of a device"),
    ],
)
def test_bad_commands_name_their_cause(name, arguments, message):
    with pytest.raises(BenchError, match=message):
        make_request(name, arguments, 1, False)


def test_the_bench_does_not_trust_the_senders_checks():
    good = make_request("thruster_test", {"thruster": 1, "duration_s": 1}, 1, True)
    with pytest.raises(BenchError, match="hazardous"):
        read_request(good._replace(confirmed=False).packet())
    with pytest.raises(BenchError, match=r"from 0\.001 to 10"):
        read_request(good._replace(arguments={"thruster": 1, "duration_s": 600}).packet())
