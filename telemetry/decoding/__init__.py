"""Packets to values. Each packet type has one layout, which serves single packets and columns alike."""
