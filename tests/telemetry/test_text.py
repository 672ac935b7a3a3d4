import pytest

from telemetry import TelemetryError
from telemetry.text import decode_text, printable


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_text_reads_the_same_however_it_was_saved(encoding, line_end):
    assert decode_text(f"rate{line_end}5 °/s{line_end}".encode(encoding), "f") == "rate\n5 °/s\n"


@pytest.mark.parametrize("data", [b"\x08\x0b\0\0\0\x40", b"abc\x81\x8d"])
def test_what_is_not_text_is_refused(data):
    with pytest.raises(TelemetryError, match=r"^name.* text"):
        decode_text(data, "name")


def test_a_guessed_code_page_is_never_silent(caplog):
    decode_text("a\nугол".encode("cp1251"), "name")
    assert "name, line 2: not UTF-8" in caplog.text


def test_control_codes_cannot_reach_a_terminal():
    assert printable("µ\x1b[2J\u202e") == "µ\\x1b[2J\\u202e"


def test_a_stray_byte_does_not_spoil_the_rest_of_a_utf_8_file(caplog):
    assert decode_text("µT at 5 °C\n".encode() + "café".encode("cp1252"), "name") == "µT at 5 °C\ncafé"
    assert "name, line 2: stray bytes" in caplog.text
