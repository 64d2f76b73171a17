// The coefficients of the ARS-type pairs: explicit first stage, zero first implicit column, equal
// abscissae, both parts stiffly accurate.
#pragma once

#include "tables/linear_algebra.hpp"

namespace ierk {

/// Rows 2 to s of both tables, without the entries that the structure makes zero.
struct Coefficients {
  int order = 0;
  Matrix implicit_rows;            ///< from column 2 to the diagonal
  Matrix explicit_rows;            ///< from column 1 to just before the diagonal
  Vector implicit_embedding = {};  ///< all s weights; derived if empty
  Vector explicit_embedding = {};
};

Coefficients euler();

// Liao, Wang, Wang and Wen, "Long-time stability of implicit-explicit Runge-Kutta methods for
// two-dimensional incompressible flows".
Coefficients ierk23(double c2);
Coefficients ierk35(double a55);
Coefficients ierk47(double a43);

// This project's own.
Coefficients ierk35_optimised();
Coefficients ierk47_optimised();
Coefficients ierk48_optimised();
Coefficients ierk49_optimised();
Coefficients ierk411_optimised();
Coefficients ierk512_optimised();

// Ascher, Ruuth and Spiteri, "Implicit-explicit Runge-Kutta methods for time-dependent partial
// differential equations".
Coefficients ars222();
Coefficients ars443();

}  // namespace ierk
