// The order of an additive Runge-Kutta pair, from the theory of two-coloured rooted trees.
#pragma once

#include <ierk/ierk.hpp>

namespace ierk {

enum class Conditions {
  classical,  ///< every tree
  linear,     ///< no implicit node has two children, since the second derivative vanishes
  reduced,    ///< the paper's: as `linear`, with two pairs of fourth-order conditions summed
};

Order find_order(const Table& implicit_part, const Table& explicit_part, Conditions conditions);

}  // namespace ierk
