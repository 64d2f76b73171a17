// The partial differential equations on which Butcher tables are compared, discretised in space.
#pragma once

#include <functional>
#include <string>
#include <vector>

namespace ierk::benchmark {

using State = std::vector<double>;
using Term = std::function<void(double time, const double* state, double* derivative)>;

struct Problem {
  std::string name;
  double end = 0;
  State initial;
  Term explicit_term;
  Term implicit_term;
  int half_bandwidth = 1;  ///< of the implicit term's Jacobian
  bool is_linear = true;   ///< whether that Jacobian is constant
};

std::vector<Problem> standard_problems();

}  // namespace ierk::benchmark
