"""arcsec Sagitta star tracker."""

from drivers.devices.sagitta.settings import SagittaSettings
from drivers.models import Model

MODEL = Model(SagittaSettings)
