from .bench.config import load_bench as load_bench
from .bench.rerun import rerun as rerun
from .bench.session import Session as Session
from .bench.settings import Bench as Bench
from .errors import BenchError as BenchError
from .faults import Fault as Fault
