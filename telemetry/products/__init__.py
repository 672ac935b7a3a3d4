"""The files of GRACE, GRACE-FO and Jason, CCSDS attitude messages and attitude tables, as named columns."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
