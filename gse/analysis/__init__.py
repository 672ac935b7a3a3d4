"""The methods of the GRACE and Jason attitude studies, for recordings and mission products alike."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
