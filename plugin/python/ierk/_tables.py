"""Methods as NumPy arrays, their analysis, and giving them to an integrator."""

import ctypes
from ctypes import POINTER, byref, c_double, c_int
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ierk._native import (
    Array,
    Integrator,
    c_text,
    c_whole,
    call,
    memory_of,
    real_array,
    sundials,
    text_of,
)

_Row = POINTER(c_double)


class _CTable(ctypes.Structure):
    _fields_ = (
        *((name, c_int) for name in ("q", "p", "stages")),
        ("A", POINTER(_Row)),
        *((name, _Row) for name in "cbd"),
    )


class _CAnalysis(ctypes.Structure):
    _fields_ = (
        *((name, c_int) for name in ("order", "reduced_order", "classical_order")),
        *((name, c_double) for name in ("lambda_I", "sigma_I", "sigma_E")),
        ("long_time_stable", c_int),
        *((name, c_double) for name in ("imaginary_axis_limit", "damping_at_infinity")),
    )


@dataclass(frozen=True, init=False, eq=False)
class Table:
    """A Butcher table: the matrix A, weights b, abscissae c, and embedded weights d or None.

    By default b is the last row of A, and c holds the sums of its rows.
    """

    A: Array
    b: Array
    c: Array
    d: Array | None

    def __init__(
        self,
        A: ArrayLike,  # noqa: N803
        b: ArrayLike | None = None,
        c: ArrayLike | None = None,
        d: ArrayLike | None = None,
    ) -> None:
        matrix = real_array(A, "A")
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
            raise ValueError(f"A must be a square matrix, not of shape {matrix.shape}")
        object.__setattr__(self, "A", matrix)
        for name, given, default in (
            ("b", b, matrix[-1]),
            ("c", c, matrix.sum(axis=1)),
            ("d", d, None),
        ):
            chosen = default if given is None else given
            row = None if chosen is None else real_array(chosen, name)
            if row is not None and row.shape != (len(matrix),):
                raise ValueError(
                    f"{name} must have {len(matrix)} entries, not the shape {row.shape}"
                )
            object.__setattr__(self, name, row)

    @property
    def stages(self) -> int:
        """The number of stages."""
        return len(self.b)


@dataclass(frozen=True)
class Analysis:
    """The orders and the stability of a pair of tables. Printing it names failed conditions too."""

    order: int  #: The order when the implicit part is linear.
    reduced_order: int  #: The order under the paper's reduced conditions, which end at 4.
    classical_order: int  #: The order with any implicit part.
    lambda_I: float  # noqa: N815
    sigma_I: float  # noqa: N815
    sigma_E: float  # noqa: N815
    #: Whether the long-time theorem applies. Its constants are lambda_I, sigma_I and sigma_E.
    long_time_stable: bool
    imaginary_axis_limit: float  #: The longest stable step for a wave of frequency 1.
    damping_at_infinity: float  #: The share of an infinitely stiff mode that is left after a step.
    text: str = field(repr=False)  #: The analysis as it is printed.

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True, eq=False)
class Method:
    """An implicit and an explicit table, with the orders that ARKODE is told."""

    name: str
    order: int
    embedded_order: int
    implicit: Table
    explicit: Table

    @property
    def analysis(self) -> Analysis:
        """What analyze finds for the two tables."""
        return analyze(self.implicit, self.explicit)


def _to_c(table: Table, order: int = 1, embedded_order: int = 1) -> Any:
    """Returns a pointer to an ARKodeButcherTable, which keeps its arrays alive."""
    if not isinstance(table, Table):
        raise TypeError(f"expected an ierk.Table, not {type(table).__name__}")
    # The table's arrays may have been reshaped since it was checked.
    table = Table(table.A, table.b, table.c, table.d)
    vectors = [
        None if row is None else row.ctypes.data_as(_Row) for row in (table.c, table.b, table.d)
    ]
    rows = (_Row * table.stages)(*(row.ctypes.data_as(_Row) for row in table.A))
    orders = (
        c_whole(order, "order"),
        c_whole(0 if table.d is None else embedded_order, "embedded_order"),
    )
    result = _CTable(*orders, table.stages, rows, *vectors)
    result.arrays = table
    return ctypes.pointer(result)


def _from_c(stored: _CTable) -> Table:
    size = stored.stages
    matrix = np.array([row[:size] for row in stored.A[:size]])
    return Table(matrix, stored.b[:size], stored.c[:size], stored.d[:size] if stored.d else None)


def method_names() -> list[str]:
    """Returns the name of every method. A family is listed with its default parameter."""
    return text_of("ierk_method_names").split()


def method(name: str) -> Method:
    """Returns the method of a name such as "ierk411-opt", "ierk35:0.7" or "IERK(3,5;0.7)"."""
    text = c_text(name, "the name")
    tables = POINTER(_CTable)(), POINTER(_CTable)()
    try:
        call("IERKCreateTables", text, *map(byref, tables))
        implicit, explicit = (table.contents for table in tables)
        return Method(
            text_of("ierk_method_name", text),
            implicit.q,
            implicit.p,
            _from_c(implicit),
            _from_c(explicit),
        )
    finally:
        for table in tables:
            sundials.ARKodeButcherTable_Free(table)


def analyze(implicit: Table, explicit: Table) -> Analysis:
    """Finds the orders, the long-time theorem's constants, and the limits of linear stability."""
    tables = _to_c(implicit), _to_c(explicit)
    found = _CAnalysis()
    call("IERKAnalyzeTables", *tables, byref(found))
    figures = {entry[0]: getattr(found, entry[0]) for entry in found._fields_}
    figures["long_time_stable"] = bool(found.long_time_stable)
    return Analysis(**figures, text=text_of("ierk_analysis_text", *tables))


def set_method(ark: Integrator, method: str | Method) -> None:
    """Gives an integrator a method, by its name or as a Method.

    Call it after ARKodeSetOrder and ARKodeSetDefaults, which drop the tables. Between calls of
    ARKodeEvolve it refuses more stages than the run started with; see reserve_stages.
    """
    if isinstance(method, Method):
        set_tables(
            ark,
            method.implicit,
            method.explicit,
            order=method.order,
            embedded_order=method.embedded_order,
        )
    else:
        call("IERKSetMethod", memory_of(ark), c_text(method, "the method"))


def set_tables(
    ark: Integrator,
    implicit: Table | None,
    explicit: Table | None,
    *,
    order: int | None = None,
    embedded_order: int | None = None,
) -> None:
    """Gives an integrator tables of one's own. A part that it lacks may be None.

    By default the order is the one that analyze finds for a linear implicit part, and that of the
    embedding is one less.
    """
    if order is None:
        if implicit is None or explicit is None:
            raise ValueError("give the order of a table that stands alone")
        order = analyze(implicit, explicit).order
    if c_whole(order, "order").value < 1:
        raise ValueError(
            "the order must be 1 or more, so the weights of each table must add up to 1"
        )
    orders = order, max(order - 1, 1) if embedded_order is None else embedded_order
    tables = [None if table is None else _to_c(table, *orders) for table in (implicit, explicit)]
    call("IERKSetTables", memory_of(ark), *tables)


def reserve_stages(ark: Integrator, stages: int) -> None:
    """Before the first step, makes room for a later method of up to this many stages."""
    call("IERKReserveStages", memory_of(ark), c_whole(stages, "stages"))
