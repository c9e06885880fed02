"""Plan availability in Excel: exact results, handed back as live formulas."""

from typing import TYPE_CHECKING

from xlcalc.problems import InputError, Problem
from xlcalc.version import VERSION as __version__

if TYPE_CHECKING:
    from xlcalc.api import Results, Verification, run, verify

__all__ = ["InputError", "Problem", "Results", "Verification", "__version__", "run", "verify"]


def __getattr__(name: str) -> object:
    # numpy and the rest load on first use, so that `xlcalc --help` answers at once.
    if name in __all__:
        from xlcalc import api

        return getattr(api, name)
    raise AttributeError(f"module 'xlcalc' has no attribute {name!r}")
