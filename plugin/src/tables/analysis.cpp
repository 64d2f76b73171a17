// The analysis of a pair of tables: their orders, the long-time theorem's constants, and stability.
#include <complex>
#include <ostream>

#include <ierk/extension.hpp>
#include "tables/order_conditions.hpp"
#include "tables/tables.hpp"

namespace ierk {
namespace {

using Complex = std::complex<long double>;

/// The paper's E^-1 A: differences of consecutive rows, over s - 1 columns.
Matrix differences(const Table& table, int first_column) {
  const int size = table.stages() - 1;
  Matrix result(size, Vector(size));
  for (int i = 0; i < size; ++i) {
    for (int j = 0; j < size; ++j) {
      result[i][j] = table.a[i + 1][j + first_column] - (i > 0 ? table.a[i][j + first_column] : 0);
    }
  }
  return result;
}

bool has_structure_of_theorem(const Table& implicit, const Table& explicit_) {
  const Vector ones(implicit.b.size(), 1);
  for (int i = 0; i < implicit.stages(); ++i) {
    const double gap = dot(implicit.a[i], ones) - dot(explicit_.a[i], ones);
    if (implicit.a[i][0] != 0 || std::abs(gap) > 1e-10) return false;
  }
  return is_stiffly_accurate(implicit) && is_stiffly_accurate(explicit_);
}

/// |R(z)|, the amplification of one step on y' = z y / h.
double amplification(const Table& table, Complex z) {
  std::vector<Complex> stages;
  stages.reserve(table.b.size());
  const auto one_plus_sum = [&](const Vector& weights) {
    Complex sum = 0;
    for (std::size_t j = 0; j < stages.size(); ++j)
      sum += static_cast<long double>(weights[j]) * stages[j];
    return Complex(1) + z * sum;
  };
  for (int i = 0; i < table.stages(); ++i) {
    const Complex known = one_plus_sum(table.a[i]);
    stages.push_back(table.a[i][i] == 0 ? known
                                        : known / (Complex(1) - z * Complex(table.a[i][i])));
  }
  // The last stage, where it is the result, is free of the cancellation in the weighted sum.
  return static_cast<double>(
      std::abs(is_stiffly_accurate(table) ? stages.back() : one_plus_sum(table.b)));
}

/// Returns the y at which |R(iy)| first passes 1 + growth.
double imaginary_axis_limit(const Table& table, double growth) {
  const auto stable = [&](double y) { return amplification(table, Complex(0, y)) <= 1 + growth; };
  double limit = 0;
  double stride = 1. / 256;
  while (limit < 2 * table.stages() && stable(limit + stride)) limit += stride;
  for (int bisection = 0; bisection < 32; ++bisection) {
    stride /= 2;
    if (stable(limit + stride)) limit += stride;
  }
  return limit;
}

double damping_at_infinity(const Table& table) {
  const double far = amplification(table, -1e10L);
  const double farther = amplification(table, -1e11L);
  if (farther > 1e3 && farther > 5 * far) return HUGE_VAL;
  return farther < 1e-7 || farther < far / 5 ? 0 : farther;
}

void require_valid(const Table& table, int first_zero_diagonal, const char* name) {
  require_well_formed(table, concat("the ", name, " table"));
  for (int i = 0; i < table.stages(); ++i) {
    for (int j = i + first_zero_diagonal; j < table.stages(); ++j) {
      require(table.a[i][j] == 0, "the ", name, " table is not lower triangular");
    }
  }
}

Analysis analyze(ARKodeButcherTable implicit, ARKodeButcherTable explicit_) {
  require_pointer(implicit, "Bi");
  require_pointer(explicit_, "Be");
  return analyze(from_arkode(implicit), from_arkode(explicit_));
}

void write(std::ostream& out, const char* label, const Order& order) {
  out << label << order.order << '\n';
  for (const FailedCondition& condition : order.failed) {
    out << "    " << condition.expression << " = " << condition.actual << ", not 1/"
        << 1 / condition.wanted << '\n';
  }
}

}  // namespace

Analysis analyze(const Table& implicit_part, const Table& explicit_part) {
  require(implicit_part.stages() == explicit_part.stages() && implicit_part.stages() >= 2,
          "both tables need the same number of stages, two at least; they have ",
          implicit_part.stages(), " and ", explicit_part.stages());
  require_valid(implicit_part, 1, "implicit");
  require_valid(explicit_part, 0, "explicit");

  const Matrix implicit_differences = differences(implicit_part, 1);
  const double lambda = symmetric_eigenvalues(implicit_differences).front();
  const double limit = imaginary_axis_limit(explicit_part, 1e-6);
  return {
      .linear = find_order(implicit_part, explicit_part, Conditions::linear),
      .reduced = find_order(implicit_part, explicit_part, Conditions::reduced),
      .classical = find_order(implicit_part, explicit_part, Conditions::classical),
      .lambda_I = lambda,
      .sigma_I = spectral_norm(implicit_differences),
      .sigma_E = spectral_norm(differences(explicit_part, 0)),
      .long_time_stable = lambda > 0 && has_structure_of_theorem(implicit_part, explicit_part),
      .imaginary_axis_limit = limit,
      .courant_limit = limit >= 0.1 ? limit : imaginary_axis_limit(explicit_part, 0.01),
      .damping_at_infinity = damping_at_infinity(implicit_part),
  };
}

Method checked(Method method) {
  constexpr double allowed_gap = 1e-6;  // a table may have been copied with few digits
  Table& implicit = method.implicit_part;
  Table& explicit_ = method.explicit_part;
  const int order = analyze(implicit, explicit_).linear.order;
  for (const auto& [table, name] : {std::pair{&implicit, "implicit"}, {&explicit_, "explicit"}}) {
    const double sum = dot(table->b, Vector(table->b.size(), 1));
    require(std::abs(sum - 1) < allowed_gap, "the ", name, " weights add up to ", sum, ", not 1");
    const Vector sums = row_sums(*table);
    if (table->c.empty()) table->c = sums;
    for (int i = 0; i < table->stages(); ++i) {
      require(std::abs(table->c[i] - sums[i]) < allowed_gap, "abscissa ", i + 1, " of the ", name,
              " table is ", table->c[i], ", but its row adds up to ", sums[i]);
    }
  }
  require(method.order >= 0 && method.embedded_order >= 0, "an order cannot be negative");
  if (method.order == 0) method.order = std::max(order, 1);
  if (method.embedded_order == 0 && !implicit.d.empty() && !explicit_.d.empty()) {
    const int embedded = analyze({implicit.a, implicit.d}, {explicit_.a, explicit_.d}).linear.order;
    method.embedded_order = std::max(std::min(embedded, order - 1), 1);
  }
  return method;
}

std::ostream& operator<<(std::ostream& out, const Analysis& analysis) {
  out << "long-time theorem applies: " << (analysis.long_time_stable ? "yes" : "no")
      << "\nlambda_I: " << analysis.lambda_I << "\nsigma_I: " << analysis.sigma_I
      << "\nsigma_E: " << analysis.sigma_E
      << "\nimaginary-axis limit: " << analysis.imaginary_axis_limit
      << "\ndamping at infinity, |R|: " << analysis.damping_at_infinity
      << "\nOrders, each above the conditions that the next one fails "
         "(I implicit, E explicit, * entry by entry):\n";
  write(out, "  with a linear implicit part: ", analysis.linear);
  write(out, "  under the paper's reduced conditions (4 at most): ", analysis.reduced);
  write(out, "  under the classical additive conditions: ", analysis.classical);
  return out;
}

}  // namespace ierk

using namespace ierk;

int IERKAnalyzeTables(ARKodeButcherTable Bi, ARKodeButcherTable Be, IERKAnalysis* analysis) {
  return guarded(nullptr, __func__, [&] {
    require_pointer(analysis, "analysis");
    const Analysis found = analyze(Bi, Be);
    *analysis = {.order = found.linear.order,
                 .reduced_order = found.reduced.order,
                 .classical_order = found.classical.order,
                 .lambda_I = found.lambda_I,
                 .sigma_I = found.sigma_I,
                 .sigma_E = found.sigma_E,
                 .long_time_stable = found.long_time_stable ? SUNTRUE : SUNFALSE,
                 .imaginary_axis_limit = found.imaginary_axis_limit,
                 .damping_at_infinity = found.damping_at_infinity};
  });
}

int IERKWriteAnalysis(ARKodeButcherTable Bi, ARKodeButcherTable Be, FILE* file) {
  return guarded(nullptr, __func__, [&] {
    require_pointer(file, "file");
    if (std::fputs(concat(analyze(Bi, Be)).c_str(), file) < 0) {
      throw std::runtime_error("could not write the analysis");
    }
  });
}
