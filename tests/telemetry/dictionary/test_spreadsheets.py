import contextlib
import io
import math

import ccsdspy
import pytest
from hypothesis import given
from hypothesis import strategies as st

from telemetry import TelemetryError, decode, load_dictionary
from telemetry.dictionary.formulas import parse_formula
from tests.telemetry.naive import packet, plain

SHEET = """Mnemonic,Type,Units,Start Byte,Start Bit,Data Size,Conversion Formula,States
TEMP,I21,°C,6,0,16,0.5*x - 1.25,
HEATER,U1,,8,7,1,,0=OFF|1=ON
"""
DATA = packet(bytes.fromhex("fcff01"), 0x189)


def load(tmp_path, sheet, encoding="utf-8"):
    (tmp_path / "Overview.csv").write_text("Packet Short Name,APID\nHK,0x189\nNO_SHEET,0x190\n")
    (tmp_path / "HK.csv").write_bytes(sheet.replace("0=OFF|1=ON", '"0=OFF, 1=ON"').encode(encoding))
    return load_dictionary(tmp_path)


@pytest.mark.parametrize(
    ("sheet", "encoding"),
    [
        *((SHEET, encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        (SHEET.replace("\n", "\r\n"), "utf-8"),
        (SHEET.replace("\n", "\r"), "utf-8"),
        ("sep=;\n" + SHEET.replace(",", ";").replace(".", ","), "cp1252"),
        (SHEET.replace(",", "\t"), "utf-16"),
        (SHEET.replace(" - ", " – "), "cp1252"),
        (SHEET.replace("Mnemonic,Type", " MNEMONIC  , type ").replace("I21", "i21").replace("*x", "*X"), "utf-8"),
        ("Housekeeping, revision 3\n\n" + SHEET.replace("\n", "\n,,,\n\n"), "utf-8"),
    ],
)
def test_a_sheet_reads_the_same_however_it_was_saved(tmp_path, sheet, encoding):
    dictionary = load(tmp_path, sheet, encoding)
    columns = plain(decode(DATA, dictionary)["HK"])
    assert (columns["TEMP"], columns["HEATER"], dictionary.parameters("HK")["TEMP"].unit) == ([-3.25], ["ON"], "°C")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.5*x", "0,5*x", "line 2: .*(formula|more cells)"),
        ("0.5*x", "__import__('os').getcwd()", "line 2: cannot use the formula of TEMP"),
        ("0.5*x", "log(x)", "line 2: .*log.* is not supported"),
        (",16,", ",1.600,", "line 2: Data Size is '1.600'"),
        (",16,", ",12,", "line 2: the byte order 21 does not fit"),
        ("I21", "Q1", "line 2: Type is 'Q1'"),
        ("Data Size", "Width", "has the columns"),
    ],
)
def test_a_bad_sheet_is_refused_with_its_line(tmp_path, old, new, message):
    with pytest.raises(TelemetryError, match=message):
        load(tmp_path, SHEET.replace(old, new))


def test_a_sheet_that_the_overview_lacks_is_not_dropped(tmp_path):
    (tmp_path / "Other.csv").write_text(SHEET)
    with pytest.raises(TelemetryError, match=r"Other\.csv has no APID"):
        load(tmp_path, SHEET)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("0 0.1", 0.3),
        ("1 -2 4.0E-1", -1.4),
        ("-x^2 + 2^-1", -8.5),
        ("12/x/2", 2),
        ("iif(((x .gt. 2) .AND. (x .lt. 19)), 10*LN(x)/LN(10), 999)", 10 * math.log10(3)),
        ("iif((x .gt. 4), LN(x - 4), 999)", 999),
        ("=IF(X>2;SQRT(X+1);0)", 2),
    ],
)
def test_formulas_at_three(formula, expected):
    assert parse_formula(formula)(3.0) == pytest.approx(expected)


@pytest.mark.parametrize("formula", ["x.real", "exit(x)", "(" * 900 + "x" + ")" * 900, "-" * 3000 + "x", "x+" * 9000])
def test_a_formula_is_never_code_and_is_bounded(formula):
    with pytest.raises(ValueError, match=r"not supported|not an expression|nested|limit"):
        parse_formula(formula)


@given(st.lists(st.sampled_from([*"x19.,+-*/^() e", "ln(", "iif(", ".gt.", "9^9^9"]), max_size=12).map("".join))
def test_any_text_is_a_formula_or_a_value_error(text):
    with contextlib.suppress(ValueError):
        assert isinstance(float(parse_formula(text, True)(2.0)), float)


@pytest.mark.parametrize(
    ("sheet", "kind", "payloads"),
    [
        ('name,data_type,bit_length\na,int,4\nb,"uint(2, 3)",6\n', ccsdspy.FixedLength, ["f123456789"] * 2),
        ("name,data_type,bit_length,bit_offset\na,uint,8,56\nb,int,8,72\n", ccsdspy.FixedLength, ["010203f4"] * 2),
        ("name,data_type,bit_length\nn,uint,8\nb,uint(n),16\n", ccsdspy.VariableLength, ["010005", "0200060007"]),
        ("name,data_type,bit_length\nb,uint(expand),16\nz,uint,8\n", ccsdspy.VariableLength, ["000509", "0006000708"]),
    ],
)
def test_ccsdspy_sheets_mean_what_they_do_to_ccsdspy(tmp_path, sheet, kind, payloads):
    (path := tmp_path / "p.csv").write_text(sheet)
    data = b"".join(packet(bytes.fromhex(payload), 5, count) for count, payload in enumerate(payloads))
    expected = kind.from_file(path).load(io.BytesIO(data), include_primary_header=True)
    assert plain(decode(data, path)["p"]) == plain(expected)


def test_a_sheet_whose_apid_is_taken_is_named(tmp_path):
    (tmp_path / "Overview.csv").write_text("Packet Name,APID\nA,5\nB,5\n")
    for name in "AB":
        (tmp_path / f"{name}.csv").write_text("name,data_type,bit_length\na,uint,8\n")
    assert load_dictionary(tmp_path).notes == (f"{tmp_path}: B is not used, as it has the APID of A",)
