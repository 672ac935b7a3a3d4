"""Safran STIM300 inertial measurement unit."""

from drivers.devices.stim300.driver import Stim300Driver
from drivers.devices.stim300.emulator import Stim300Emulator
from drivers.devices.stim300.settings import Stim300Settings
from drivers.models import Model

MODEL = Model(Stim300Settings, Stim300Driver, Stim300Emulator)
