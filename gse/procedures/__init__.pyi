from .driver import BenchDriver as BenchDriver
from .driver import Series as Series
