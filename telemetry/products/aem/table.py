"""A message to a table and back, with every check of its meaning."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from telemetry import timescales
from telemetry.errors import TelemetryError
from telemetry.products import quaternions
from telemetry.products.aem.message import (
    AEM,
    ANGLE_RATES,
    ANGLES,
    LABELS,
    METADATA,
    RENAMED_TYPES,
    TYPES,
    Entry,
    Message,
    Segment,
    State,
    column_of,
)
from telemetry.products.attitude import Attitude
from telemetry.products.cells import format_column, parse_cell
from telemetry.products.layout import TEXT, Field
from telemetry.products.product import Column, Product, concatenate
from telemetry.products.quaternions import Floats

_REQUIRED = ("REF_FRAME_A", "REF_FRAME_B", "TIME_SYSTEM", "ATTITUDE_TYPE")
_FREE_TEXT = ("OBJECT_NAME", "OBJECT_ID", "INTERPOLATION_DEGREE", "USEABLE_START_TIME", "USEABLE_STOP_TIME")
_INERTIAL = re.compile("EME2000|J2000|ICRF[123]?|GCRF[123]?")  # They differ by 0.1 µrad, which is left in.
_BODY = re.compile(r"SC_BODY(_\w+)?")


def to_product(message: Message) -> Product:
    if not message.segments:
        raise TelemetryError(f"{message.source}: the message has no segment, from META_START to DATA_STOP")
    parts = [Product(AEM, _columns(message, segment, number)) for number, segment in enumerate(message.segments, 1)]
    origin = message.header.get("ORIGINATOR", Entry(0, "")).text
    satellite = str(parts[0]["object_name"][0])
    return Product(AEM, concatenate(parts).columns, message.source, satellite, origin, tuple(message.comments))


def _columns(message: Message, segment: Segment, number: int) -> dict[str, Column]:
    labels = _labels(message, segment)
    values = _values(message, segment, labels)
    states = segment.states
    time_gps_s = _times(message, labels["TIME_SYSTEM"], [Entry(state.line, state.epoch) for state in states])
    if labels.get("ATTITUDE_DIR") == "B2A":
        _reverse(values, labels)
    quaternion = _quaternion(values, labels)
    columns: dict[str, Column] = {column_of(keyword): column for keyword, column in values.items()}
    columns |= {"time_gps_s": time_gps_s, **quaternions.as_columns(quaternion)}
    columns |= {"epoch": np.array([state.epoch for state in states], TEXT), "segment": np.full(len(states), number)}
    return columns | {keyword.lower(): np.full(len(states), labels.get(keyword, ""), TEXT) for keyword in LABELS}


def _times(message: Message, scale: str, entries: list[Entry]) -> Floats:
    texts = [entry.text if scale == "UTC" else entry.text.removesuffix("Z") for entry in entries]  # Z only ends a time.
    return timescales.parse_times(texts, scale, where=lambda row: f"{message.source}, line {entries[row].line}")


def _labels(message: Message, segment: Segment) -> dict[str, str]:
    entries = {keyword: entry for keyword, entry in segment.metadata.items() if entry.text}
    labels = {
        keyword: entry.text if keyword in _FREE_TEXT else entry.text.upper() for keyword, entry in entries.items()
    }

    def require(keyword: str, allowed: tuple[str, ...] = ()) -> None:
        if keyword not in labels:
            raise message.error(segment.line, f"the metadata that end here lack {keyword}")
        if allowed and labels[keyword] not in allowed:
            cause = f"{keyword} = {labels[keyword]} is not supported; use one of {', '.join(allowed)}"
            raise message.error(entries[keyword].line, cause)

    for keyword in _REQUIRED:
        require(keyword)
    require("TIME_SYSTEM", timescales.SCALES)
    labels["ATTITUDE_TYPE"] = re.sub(r"\s+", "_", labels["ATTITUDE_TYPE"])
    require("ATTITUDE_TYPE", (*TYPES, *(RENAMED_TYPES if message.version == "1.0" else ())))
    kind = labels["ATTITUDE_TYPE"] = RENAMED_TYPES.get(labels["ATTITUDE_TYPE"], labels["ATTITUDE_TYPE"])
    if message.version == "1.0":
        require("ATTITUDE_DIR", ("A2B", "B2A"))
        if kind.startswith("QUATERNION") and segment.states and isinstance(segment.states[0].values, list):
            require("QUATERNION_TYPE", ("FIRST", "LAST"))
    if kind.startswith("EULER"):
        require("EULER_ROT_SEQ")
        labels["EULER_ROT_SEQ"] = labels["EULER_ROT_SEQ"].translate(str.maketrans("123", "XYZ"))
        if not re.fullmatch(r"(?!.*(.)\1)[XYZ]{3}", labels["EULER_ROT_SEQ"]):
            entry = entries["EULER_ROT_SEQ"]
            raise message.error(entry.line, f"EULER_ROT_SEQ = {entry.text} is no sequence such as 312 or ZXZ")
    else:
        labels.pop("EULER_ROT_SEQ", None)
    if kind.endswith("ANGVEL"):
        frame = labels.get("ANGVEL_FRAME") or labels.get("RATE_FRAME") or "REF_FRAME_B"
        labels["ANGVEL_FRAME"] = labels.get(frame, frame)
    _times(message, labels["TIME_SYSTEM"], [entry for keyword, entry in entries.items() if keyword.endswith("_TIME")])
    if not segment.states:
        raise message.error(segment.line, "the segment whose metadata end here has no data")
    return labels


def _values(message: Message, segment: Segment, labels: dict[str, str]) -> dict[str, Floats]:
    kind = labels["ATTITUDE_TYPE"]
    keywords = TYPES[kind].keywords
    if kind.startswith("QUATERNION") and labels.get("QUATERNION_TYPE") == "FIRST":
        keywords.insert(0, keywords.pop(3))
        if kind.endswith("DERIVATIVE"):
            keywords.insert(4, keywords.pop())
    fields = [Field(keyword, "f8") for keyword in keywords]
    table = np.empty((len(segment.states), len(keywords)))
    for row, state in enumerate(segment.states):
        try:
            table[row] = [parse_cell(*pair) for pair in zip(_in_order(state, keywords, kind), fields, strict=True)]
        except ValueError as error:
            raise message.error(state.line, str(error)) from None
    if len(rows := np.flatnonzero(~np.isfinite(table).all(axis=1))):
        raise message.error(segment.states[rows[0]].line, "a value is not a finite number")
    return dict(zip(keywords, table.T, strict=True))


def _in_order(state: State, keywords: list[str], kind: str) -> list[str]:
    if isinstance(state.values, list):
        if len(state.values) != len(keywords):
            raise ValueError(f"{len(state.values)} values follow the epoch, where {kind} has {len(keywords)}")
        return state.values
    if missing := [keyword for keyword in keywords if keyword not in state.values]:
        raise ValueError(f"the state lacks {missing[0]}, which {kind} needs")
    return [state.values[keyword] for keyword in keywords]


def _reverse(values: dict[str, Floats], labels: dict[str, str]) -> None:
    """Turns values given from B to A into values from A to B, by changes of sign and order alone."""
    if labels["ATTITUDE_TYPE"].startswith("SPIN"):  # A spin axis has no such inverse, so the frames change places.
        labels["REF_FRAME_A"], labels["REF_FRAME_B"] = labels["REF_FRAME_B"], labels["REF_FRAME_A"]
        return
    for keyword in values.keys() - {"QC", "QC_DOT"}:
        values[keyword] = -values[keyword]
    for first, _, last in (ANGLES, ANGLE_RATES):
        if first in values:
            values[first], values[last] = values[last], values[first]
    labels["EULER_ROT_SEQ"] = labels.get("EULER_ROT_SEQ", "")[::-1]


def _quaternion(values: dict[str, Floats], labels: dict[str, str]) -> Floats:
    if "QC" in values:
        return np.column_stack([values[keyword] for keyword in ("QC", "Q1", "Q2", "Q3")])
    if "SPIN_ALPHA" in values:
        sequence, angles = "ZXZ", [values["SPIN_ALPHA"] + 90, 90 - values["SPIN_DELTA"], values["SPIN_ANGLE"]]
    else:
        sequence, angles = labels["EULER_ROT_SEQ"], [values[keyword] for keyword in ANGLES]
    q = np.array([1.0, 0.0, 0.0, 0.0])
    for axis, angle in zip(sequence, angles, strict=True):
        q = quaternions.turned(q, np.outer(np.radians(np.fmod(angle, 720)), np.eye(3)["XYZ".index(axis)]))
    return q


def _segments(product: Product) -> Iterator[tuple[dict[str, str], Product]]:
    """Each run of rows with the same labels."""
    keys = [product[name] for name in ("segment", *map(str.lower, LABELS))]
    starts = np.flatnonzero(np.any([key[1:] != key[:-1] for key in keys], axis=0)) + 1
    for rows in np.split(np.arange(len(product)), starts) if len(product) else ():
        yield {keyword: str(product[keyword.lower()][rows[0]]) for keyword in LABELS}, product.select(rows)


def to_message(product: Product) -> Message:
    message = Message(product.source, "2.0", comments=list(product.comments))
    for labels, part in _segments(product):
        if labels["ATTITUDE_TYPE"] not in TYPES:
            raise TelemetryError(f"{product.source}: {labels['ATTITUDE_TYPE']!r} is no attitude type of AEM 2.0")
        epochs = part["epoch"].tolist()
        labels |= {"START_TIME": epochs[part.time_s.argmin()], "STOP_TIME": epochs[part.time_s.argmax()]}
        labels |= {keyword: labels[keyword] or "UNKNOWN" for keyword in ("OBJECT_NAME", "OBJECT_ID")}
        names = map(column_of, TYPES[labels["ATTITUDE_TYPE"]].keywords)
        cells = [format_column(part[name], AEM.by_name[name]) for name in names]
        states = [State(0, epoch, values) for epoch, *values in zip(epochs, *cells, strict=True)]
        message.segments.append(Segment(0, {key: Entry(0, labels[key]) for key in METADATA if labels[key]}, states))
    return message


def from_attitude(attitude: Attitude, like: Product) -> Product:
    """One segment of quaternions in GPS time, which has no leap seconds to mishandle."""
    labels = {
        "object_name": f"GRACE {like.satellite}" if len(like.satellite) == 1 else like.satellite,
        "center_name": "EARTH",
        "ref_frame_a": "ICRF" if like.layout.mission.startswith("GRACE") else "EME2000",
        "ref_frame_b": "SC_BODY_1",
        "time_system": "GPS",
        "attitude_type": "QUATERNION",
    }
    values = quaternions.as_columns(attitude.quaternion)
    epochs = {"epoch": np.array(timescales.time_texts(attitude.time_gps_s, "GPS"), TEXT), "segment": np.array(1)}
    return replace(
        like, layout=AEM, columns=Product.build(AEM, attitude.time_gps_s, {**labels, **values, **epochs}).columns
    )


def body_quaternions(product: Product) -> tuple[Floats, Floats]:
    """Times and inertial attitudes of the body, within each segment's useable span."""
    times, attitudes = [np.empty(0)], [np.empty((0, 4))]
    for labels, part in _segments(product):
        a, b = labels["REF_FRAME_A"], labels["REF_FRAME_B"]
        if not ((_INERTIAL.fullmatch(a) and _BODY.fullmatch(b)) or (_INERTIAL.fullmatch(b) and _BODY.fullmatch(a))):
            raise TelemetryError(
                f"{product.source}: a rotation between {a} and {b} is not the body's inertial attitude; "
                "one frame must be EME2000, J2000, ICRF or GCRF, and the other SC_BODY"
            )
        first, last = (
            timescales.parse_time(labels[key].removesuffix("Z"), labels["TIME_SYSTEM"]) if labels[key] else default
            for key, default in (("USEABLE_START_TIME", -np.inf), ("USEABLE_STOP_TIME", np.inf))
        )
        part = part.select((part.time_s >= first) & (part.time_s <= last))
        times.append(part.time_s)
        attitudes.append(part.quaternion if _BODY.fullmatch(b) else quaternions.conjugate(part.quaternion))
    return np.concatenate(times), np.concatenate(attitudes)
