"""Vectronic VMT-35 torque-rod controller."""

from drivers.devices.vmt35.settings import Vmt35Settings
from drivers.models import Model

MODEL = Model(Vmt35Settings)
