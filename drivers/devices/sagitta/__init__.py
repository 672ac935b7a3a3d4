"""arcsec Sagitta star tracker."""

from drivers.devices.sagitta.driver import SagittaDriver
from drivers.devices.sagitta.emulator import SagittaEmulator
from drivers.devices.sagitta.settings import SagittaSettings
from drivers.models import Model

MODEL = Model(SagittaSettings, SagittaDriver, SagittaEmulator)
