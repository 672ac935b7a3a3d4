"""VectorNav VN-100 accelerometer, gyro and magnetometer."""

from drivers.devices.vn100.settings import Vn100Settings
from drivers.models import Model

MODEL = Model(Vn100Settings)
