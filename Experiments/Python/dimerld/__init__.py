"""Large deviations of stochastic lattice models: runs DimerLd, and returns its tables as pandas frames.

>>> frame = dimerld.sweep("results/east", model="east", param={"c": [0.2, 0.5]}, sizes=12, s=[-0.1, 0, 0.1])
"""

from ._command import InputError, RunError, sweep, version
from ._tables import load

__all__ = ["InputError", "RunError", "load", "sweep", "version"]
