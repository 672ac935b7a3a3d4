"""The primary header of a space packet (CCSDS 133.0-B)."""

import struct

HEADER = struct.Struct(">HHH")
"""Identification, sequence control, and the length of the data field less one."""
HEADER_FIELDS = {
    "VERSION": 3,
    "TYPE": 1,
    "SEC_HDR_FLG": 1,
    "PKT_APID": 11,
    "SEQ_FLGS": 2,
    "SRC_SEQ_CTR": 14,
    "PKT_LEN": 16,
}
HEADER_BYTES = HEADER.size
MIN_PACKET_BYTES = HEADER_BYTES + 1
MAX_PACKET_BYTES = HEADER_BYTES + 65536
MAX_JOINED_BYTES = 1 << 24
SECONDARY_HEADER_FLAG = 0x0800
APID_MASK = 0x07FF
IDLE_APID = 0x07FF
IDENTIFICATIONS = 0x2000
"""The first word of a packet is below this, as its version is 0."""
COUNT_MASK = 0x3FFF
CONTINUATION, FIRST_SEGMENT, LAST_SEGMENT, UNSEGMENTED = range(4)
