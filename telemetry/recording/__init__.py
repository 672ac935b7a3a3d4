"""Recordings, format 1: a folder that is readable while it grows and after a crash."""

from telemetry.recording.reader import Recording
from telemetry.recording.recorder import Recorder, Sink

__all__ = ["Recorder", "Recording", "Sink"]
