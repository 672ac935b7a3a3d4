"""Honeywell HMR2300 magnetometer."""

from drivers.devices.hmr2300.driver import Hmr2300Driver
from drivers.devices.hmr2300.emulator import Hmr2300Emulator
from drivers.devices.hmr2300.settings import Hmr2300Settings
from drivers.models import Model

MODEL = Model(Hmr2300Settings, Hmr2300Driver, Hmr2300Emulator)
