"""CCSDS space packets as bytes: headers, checksums, framing and segments."""
