"""A recording as mission products, star camera processing, and mission products as the input of a bench."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
