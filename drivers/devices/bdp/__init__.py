"""The bench device protocol, which docs/bdp.md specifies."""

from drivers.devices.bdp import driver, emulator, settings
from drivers.models import Model

STAR_TRACKER = Model(settings.StarTrackerSettings, driver.SensorDriver, emulator.SensorEmulator)
ACCELEROMETER = Model(settings.AccelerometerSettings, driver.SensorDriver, emulator.SensorEmulator)
GYRO = Model(settings.GyroSettings, driver.SensorDriver, emulator.SensorEmulator)
MAGNETOMETER = Model(settings.MagnetometerSettings, driver.SensorDriver, emulator.SensorEmulator)
GNSS = Model(settings.GnssSettings, driver.SensorDriver, emulator.SensorEmulator)
COARSE_SENSOR = Model(settings.CoarseSensorSettings, driver.SensorDriver, emulator.SensorEmulator)
RODS = Model(settings.RodSettings, driver.RodDriver, emulator.RodEmulator)
VALVES = Model(settings.ValveSettings, driver.ValveDriver, emulator.ValveEmulator)
THRUSTERS = Model(settings.ThrusterSettings, driver.ThrusterDriver, emulator.ThrusterEmulator)
WHEELS = Model(settings.WheelSettings, driver.WheelDriver, emulator.WheelEmulator)
