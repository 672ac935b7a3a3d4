"""Recordings, format 1: a folder that is readable while it grows and after a crash."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
