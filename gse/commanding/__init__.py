"""Telecommands: their packets, their way to a bench, and their acknowledgement."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
