"""Recordings, format 1: a folder that is readable while it grows and after a crash."""

from telemetry.recording.recorder import Recorder, Sink

__all__ = ["Recorder", "Sink"]
