"""Place and control oil wells for the highest net present value."""

import lazy_loader

# Names load on first use, so that importing the package costs no numba, xarray or Jupyter.
# The public surface is the list in __init__.pyi.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
