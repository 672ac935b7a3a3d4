"""Sinclair (Rocket Lab) ST-16 star tracker."""

from drivers.devices.st16.driver import St16Driver
from drivers.devices.st16.emulator import St16Emulator
from drivers.devices.st16.settings import St16Settings
from drivers.models import Model

MODEL = Model(St16Settings, St16Driver, St16Emulator)
