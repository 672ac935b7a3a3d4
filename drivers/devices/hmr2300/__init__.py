"""Honeywell HMR2300 magnetometer."""

from drivers.devices.hmr2300.settings import Hmr2300Settings
from drivers.models import Model

MODEL = Model(Hmr2300Settings)
