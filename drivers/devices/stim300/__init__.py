"""Safran STIM300 inertial measurement unit."""

from drivers.devices.stim300.settings import Stim300Settings
from drivers.models import Model

MODEL = Model(Stim300Settings)
