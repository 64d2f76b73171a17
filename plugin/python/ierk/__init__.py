"""Long-time stable implicit-explicit Runge-Kutta methods for sundials4py's ARKStep.

This gives an integrator from ARKStepCreate a table of fourth order, under its own error control:

    ierk.set_method(ark, "ierk411-opt")

Bad input raises ValueError, and an argument of the wrong type raises TypeError.
"""

from importlib.metadata import version

from ierk._controller import Controller, ControllerStats, attach_controller
from ierk._solver import DiagonalSolver, attach_diagonal_solver
from ierk._tables import (
    Analysis,
    Method,
    Table,
    analyze,
    method,
    method_names,
    reserve_stages,
    set_method,
    set_tables,
)

__version__ = version("ierk")
__all__ = [
    "Analysis",
    "Controller",
    "ControllerStats",
    "DiagonalSolver",
    "Method",
    "Table",
    "analyze",
    "attach_controller",
    "attach_diagonal_solver",
    "method",
    "method_names",
    "reserve_stages",
    "set_method",
    "set_tables",
]
