"""Pololu Motoron serial H-bridges as a rod controller."""

from drivers.devices.motoron.driver import MotoronDriver
from drivers.devices.motoron.emulator import MotoronEmulator
from drivers.devices.motoron.settings import MotoronSettings
from drivers.models import Model

MODEL = Model(MotoronSettings, MotoronDriver, MotoronEmulator)
