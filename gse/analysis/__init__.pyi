from .cameras.topic import analyze_cameras as analyze_cameras
from .pointing.topic import analyze_pointing as analyze_pointing
from .result import Analysis as Analysis
from .torques.topic import analyze_torques as analyze_torques
from .yaw_steering.topic import analyze_yaw_steering as analyze_yaw_steering
