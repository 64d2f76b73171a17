#include "solvers/symbol.hpp"

#include <limits>

namespace ierk {
namespace {

struct Pair {
  double re, im;
};

/// Sets each pair of `out` to formula(the symbol's pair, the pair of `in`).
template <class Formula>
void map_pairs(N_Vector symbol, N_Vector in, N_Vector out, const Formula& formula) {
  const std::span<const N_Vector> subvectors = subvectors_of(symbol);
  for (std::size_t i = 0; i < subvectors.size(); ++i)
    map_pairs(subvectors[i], subvectors_of(in)[i], subvectors_of(out)[i], formula);
  if (!subvectors.empty()) return;
  const double* factors = N_VGetArrayPointer(symbol);
  const double* given = N_VGetArrayPointer(in);
  double* results = N_VGetArrayPointer(out);
  const sunindextype length = local_length_of(symbol);
  for (sunindextype i = 0; i < length; i += 2) {
    const Pair result = formula(Pair{factors[i], factors[i + 1]}, Pair{given[i], given[i + 1]});
    results[i] = result.re;
    results[i + 1] = result.im;
  }
}

Pair complex_product(Pair a, Pair b) {
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

Pair complex_diagonal(double gamma, Pair symbol) {
  return {1 - gamma * symbol.re, -gamma * symbol.im};
}

double sum_of_moduli(Pair z) { return std::abs(z.re) + std::abs(z.im); }

/// Scales the number first, so that its square cannot overflow.
Pair complex_inverse(Pair z) {
  const double scale = 1 / sum_of_moduli(z);
  const Pair unit{scale * z.re, scale * z.im};
  const double factor = scale / (unit.re * unit.re + unit.im * unit.im);
  return {factor * unit.re, -factor * unit.im};
}

}  // namespace

Symbol::Symbol(Kind kind, N_Vector entries) : kind_(kind) {
  require_operations(entries, "the symbol");
  require(N_VGetLength(entries) > 0, "the symbol has no entries");
  entries_ = clone_of(entries);
  N_Vector work = entries_.get();
  require_on_all_ranks(work, [&] {
    require_storage(entries, "the symbol");
    if (kind == Kind::complex) require_pairs(entries, "the symbol");
  });
  N_VConst(0, work);
  require(N_VWrmsNorm(entries, work) == 0, "the symbol holds a value that is not finite");
  const auto extreme = [&](double sign) {
    if (kind == Kind::real) {
      N_VAbs(entries, work);
      N_VLinearSum(0.5, work, 0.5 * sign, entries, work);
    } else {
      map_pairs(entries, work, work, [=](Pair s, Pair) {
        return Pair{std::max(sign * s.re, 0.0), 0};
      });
    }
    return sign * N_VMaxNorm(work);
  };
  highest_ = extreme(1);
  lowest_ = extreme(-1);
  N_VScale(1, entries, work);
}

Symbol Symbol::with_entries(N_Vector entries) const {
  const Shape shape(entries_.get());
  require_on_all_ranks(clone_of(entries_.get()).get(), [&] {
    require_operations(entries, "the new symbol");
    require(shape.has_type_of(entries), "the new symbol is a vector of another type than the old");
    require(shape.has_lengths_of(entries), "the new symbol has ", N_VGetLength(entries),
            " entries, but must have the old one's ", shape.length(), ", in the same shares");
  });
  return {kind_, entries};
}

void Symbol::multiply(N_Vector in, N_Vector out) const {
  if (kind_ == Kind::real) return N_VProd(entries(), in, out);
  map_pairs(entries(), in, out, [](Pair s, Pair y) { return complex_product(s, y); });
}

bool Symbol::may_be_singular(double gamma) const {
  return std::max(gamma * highest_, gamma * lowest_) > 0.5;
}

bool Symbol::solve(double gamma, N_Vector in, N_Vector out) {
  if (may_be_singular(gamma) && is_singular(gamma)) return false;
  if (kind_ == Kind::real) {
    N_Vector diagonal = in == out ? scratch() : out;
    form_real_diagonal(gamma, diagonal);
    N_VDiv(in, diagonal, out);
  } else {
    map_pairs(entries(), in, out, [=](Pair s, Pair b) {
      return complex_product(complex_inverse(complex_diagonal(gamma, s)), b);
    });
  }
  return true;
}

N_Vector Symbol::scratch() {
  if (!scratch_) scratch_ = clone_of(entries());
  return scratch_.get();
}

void Symbol::form_real_diagonal(double gamma, N_Vector diagonal) const {
  N_VScale(-gamma, entries(), diagonal);
  N_VAddConst(diagonal, 1, diagonal);
}

bool Symbol::is_singular(double gamma) {
  N_Vector sizes = scratch();
  if (kind_ == Kind::real) {
    form_real_diagonal(gamma, sizes);
    N_VAbs(sizes, sizes);
  } else {
    map_pairs(entries(), entries(), sizes, [=](Pair s, Pair) {
      const double size = sum_of_moduli(complex_diagonal(gamma, s));
      return Pair{size, size};
    });
  }
  N_VAddConst(sizes, 1e-100, sizes);  // a host may trap a division by zero
  N_VInv(sizes, sizes);
  return N_VMaxNorm(sizes) > 0.01 / std::numeric_limits<double>::epsilon();
}

}  // namespace ierk
