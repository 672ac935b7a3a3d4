"""Sinclair (Rocket Lab) ST-16 star tracker."""

from drivers.devices.st16.settings import St16Settings
from drivers.models import Model

MODEL = Model(St16Settings)
