from .cameras.fusion import Turning as Turning
from .cameras.heads import Head as Head
from .cameras.heads import heads_of as heads_of
from .cameras.level_1b import make_sca1b as make_sca1b
from .cameras.processing import CameraSolution as CameraSolution
from .cameras.processing import process_cameras as process_cameras
from .cameras.settings import CameraSettings as CameraSettings
