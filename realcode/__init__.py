"""Error correction for real-valued signals. The public names are listed in __init__.pyi, and load on first use."""

__version__ = "1.0.0"

import lazy_loader as _lazy_loader

__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
