"""Vectronic VMT-35 torque-rod controller."""

from drivers.devices.vmt35.driver import Vmt35Driver
from drivers.devices.vmt35.emulator import Vmt35Emulator
from drivers.devices.vmt35.settings import Vmt35Settings
from drivers.models import Model

MODEL = Model(Vmt35Settings, Vmt35Driver, Vmt35Emulator)
