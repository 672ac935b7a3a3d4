from .corrections import Calibration as Calibration
from .corrections import read_calibration as read_calibration
from .simulation import simulate as simulate
from .sources import calibrate as calibrate
