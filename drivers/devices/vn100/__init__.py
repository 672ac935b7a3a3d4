"""VectorNav VN-100 accelerometer, gyro and magnetometer."""

from drivers.devices.vn100.driver import Vn100Driver
from drivers.devices.vn100.emulator import Vn100Emulator
from drivers.devices.vn100.settings import Vn100Settings
from drivers.models import Model

MODEL = Model(Vn100Settings, Vn100Driver, Vn100Emulator)
