"""What the two spellings of a message share: its keywords, its attitude types and its form as a table.

The table is in the terms of version 2.0. Every row has q0 to q3 with v_A = q v_B q*, whatever the attitude type and
direction in the file, beside the values of its own type and the labels of its segment.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from telemetry.errors import TelemetryError
from telemetry.products.layout import QUATERNION, TIME, Field, Layout, fields


class AttitudeType(NamedTuple):
    element: str
    groups: tuple[tuple[str, tuple[str, ...]], ...]
    """Keywords in the order of a KVN line, under the XML element that wraps them, if one does."""

    @property
    def keywords(self) -> list[str]:
        return [keyword for _, keywords in self.groups for keyword in keywords]


_QUATERNION = ("quaternion", ("Q1", "Q2", "Q3", "QC"))
_QUATERNION_DOT = ("quaternionDot", ("Q1_DOT", "Q2_DOT", "Q3_DOT", "QC_DOT"))
_ANGVEL = ("ANGVEL_X", "ANGVEL_Y", "ANGVEL_Z")
ANGLES = ("ANGLE_1", "ANGLE_2", "ANGLE_3")
ANGLE_RATES = ("ANGLE_1_DOT", "ANGLE_2_DOT", "ANGLE_3_DOT")
_SPIN = ("SPIN_ALPHA", "SPIN_DELTA", "SPIN_ANGLE", "SPIN_ANGLE_VEL")
TYPES = {
    "QUATERNION": AttitudeType("quaternionEphemeris", (_QUATERNION,)),
    "QUATERNION/DERIVATIVE": AttitudeType("quaternionDerivative", (_QUATERNION, _QUATERNION_DOT)),
    "QUATERNION/ANGVEL": AttitudeType("quaternionAngVel", (_QUATERNION, ("angVel", _ANGVEL))),
    "EULER_ANGLE": AttitudeType("eulerAngle", (("", ANGLES),)),
    "EULER_ANGLE/DERIVATIVE": AttitudeType("eulerAngleDerivative", (("", ANGLES + ANGLE_RATES),)),
    "EULER_ANGLE/ANGVEL": AttitudeType("eulerAngleAngVel", (("", ANGLES + _ANGVEL),)),
    "SPIN": AttitudeType("spin", (("", _SPIN),)),
    "SPIN/NUTATION": AttitudeType("spinNutation", (("", (*_SPIN, "NUTATION", "NUTATION_PER", "NUTATION_PHASE")),)),
    "SPIN/NUTATION_MOM": AttitudeType(
        "spinNutationMom", (("", (*_SPIN, "MOMENTUM_ALPHA", "MOMENTUM_DELTA", "NUTATION_VEL")),)
    ),
}
RENAMED_TYPES = {"QUATERNION/RATE": "QUATERNION/ANGVEL", "EULER_ANGLE/RATE": "EULER_ANGLE/DERIVATIVE"}

HEADER = ("CREATION_DATE", "ORIGINATOR", "MESSAGE_ID", "CLASSIFICATION")
METADATA = (
    "OBJECT_NAME", "OBJECT_ID", "CENTER_NAME", "REF_FRAME_A", "REF_FRAME_B", "TIME_SYSTEM", "START_TIME",
    "USEABLE_START_TIME", "USEABLE_STOP_TIME", "STOP_TIME", "ATTITUDE_TYPE", "EULER_ROT_SEQ", "ANGVEL_FRAME",
    "INTERPOLATION_METHOD", "INTERPOLATION_DEGREE",
)  # fmt: skip
LABELS = tuple(keyword for keyword in METADATA if keyword not in ("START_TIME", "STOP_TIME"))
ONLY_IN = {
    "1.0": ("ATTITUDE_DIR", "QUATERNION_TYPE", "RATE_FRAME"),
    "2.0": ("ANGVEL_FRAME", "MESSAGE_ID", "CLASSIFICATION"),
}


def column_of(keyword: str) -> str:
    return keyword.lower().replace("qc", "q0")


def _value_field(keyword: str) -> Field:
    if keyword.startswith("Q"):
        return Field(column_of(keyword), "f8", "1/s")
    unit = "s" if keyword == "NUTATION_PER" else "deg/s" if "VEL" in keyword or "DOT" in keyword else "deg"
    return Field(column_of(keyword), "f8", unit)


_VALUES = dict.fromkeys(key for kind in TYPES.values() for key in kind.keywords if key not in _QUATERNION[1])
AEM = Layout(
    "AEM",
    "Attitude Ephemeris Message",
    (TIME, *QUATERNION, Field("epoch", "text"), Field("segment", "i4"), *fields(" ".join(LABELS).lower(), "text")),
    dict(enumerate(map(_value_field, _VALUES))),
)


class Entry(NamedTuple):
    line: int
    text: str


class State(NamedTuple):
    line: int
    epoch: str
    values: list[str] | dict[str, str]
    """In the order of a KVN line, or by their XML keywords."""


@dataclass
class Segment:
    """As written in the file, not yet checked."""

    line: int
    metadata: dict[str, Entry] = field(default_factory=dict)
    states: list[State] = field(default_factory=list)


@dataclass
class Message:
    source: str
    version: str = ""
    header: dict[str, Entry] = field(default_factory=dict)
    comments: list[str] = field(default_factory=list)
    segments: list[Segment] = field(default_factory=list)

    def error(self, line: int, cause: str) -> TelemetryError:
        return TelemetryError(f"{self.source}, line {line}: {cause}")

    def set_version(self, line: int, version: str) -> None:
        if version not in ONLY_IN:
            raise self.error(line, f"AEM version {version!r} is not supported; use 1.0 or 2.0")
        self.version = version

    def put(self, line: int, keyword: str, text: str, segment: Segment | None) -> None:
        """Adds a keyword to a segment's metadata, or else to the header."""
        entries, known = (segment.metadata, METADATA + ONLY_IN["1.0"]) if segment else (self.header, HEADER)
        if keyword not in known:
            raise self.error(line, f"{keyword} is no keyword of an AEM's {'metadata' if segment else 'header'}")
        if any(keyword in keywords for version, keywords in ONLY_IN.items() if version != self.version):
            raise self.error(line, f"{keyword} is not allowed in AEM {self.version}; remove it or correct the version")
        if keyword in entries:
            raise self.error(line, f"{keyword} was already given in line {entries[keyword].line}")
        entries[keyword] = Entry(line, text.strip())
