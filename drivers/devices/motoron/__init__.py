"""Pololu Motoron serial H-bridges as a rod controller."""

from drivers.devices.motoron.settings import MotoronSettings
from drivers.models import Model

MODEL = Model(MotoronSettings)
