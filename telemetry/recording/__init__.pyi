from .foreign import ForeignRecorder as ForeignRecorder
from .reader import Recording as Recording
from .recorder import Recorder as Recorder
from .recorder import Sink as Sink
