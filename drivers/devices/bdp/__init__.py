"""The bench device protocol, which docs/bdp.md specifies."""

from drivers.devices.bdp import settings
from drivers.models import Model

STAR_TRACKER = Model(settings.StarTrackerSettings)
ACCELEROMETER = Model(settings.AccelerometerSettings)
GYRO = Model(settings.GyroSettings)
MAGNETOMETER = Model(settings.MagnetometerSettings)
GNSS = Model(settings.GnssSettings)
COARSE_SENSOR = Model(settings.CoarseSensorSettings)
RODS = Model(settings.RodSettings)
VALVES = Model(settings.ValveSettings)
THRUSTERS = Model(settings.ThrusterSettings)
