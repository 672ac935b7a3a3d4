"""Calibration of two to four accelerometers from a shaking manoeuvre, after Vaidya (2025)."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
