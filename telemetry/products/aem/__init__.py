"""CCSDS Attitude Ephemeris Messages, versions 1.0 and 2.0, as KVN and as XML."""
