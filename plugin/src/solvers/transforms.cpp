#include "solvers/transforms.hpp"

#include <iomanip>

namespace ierk {
namespace {

/// This relative error lets transforms in single precision pass.
constexpr double allowed_change = 1e-5;

void require_success(int flag, const char* name) {
  if (flag != 0) throw std::runtime_error(concat("the ", name, " transform failed with ", flag));
}

/// Fills a plain array with entries that have no symmetry, and returns true. Any other vector is
/// filled with ones.
bool fill_irregularly(N_Vector vector) {
  N_VConst(1, vector);
  if (!is_plain_array(vector)) return false;
  const sunindextype count = local_length_of(vector);
  for (sunindextype i = 0; i < count; ++i)
    N_VGetArrayPointer(vector)[i] += std::sin(std::pow(1 + i % 100003, 2));
  return true;
}

}  // namespace

void Transforms::forward(N_Vector state, N_Vector spectrum) const {
  require_success(to_spectrum(state, spectrum, data.get()), "forward");
}

void Transforms::backward(N_Vector spectrum, N_Vector state) const {
  require_success(from_spectrum(spectrum, state, data.get()), "backward");
}

void Transforms::require_inverses(N_Vector state, N_Vector spectrum) const {
  const Owned<N_Vector> probe = clone_of(state);
  const Owned<N_Vector> back = clone_of(state);
  const Owned<N_Vector> ones = clone_of(state);
  N_VConst(1, ones.get());
  const auto size_of = [&](const Owned<N_Vector>& v) { return N_VWrmsNorm(v.get(), ones.get()); };
  const auto round_trip = [&] {
    N_VConst(0, spectrum);
    N_VConst(0, back.get());
    forward(probe.get(), spectrum);
    backward(spectrum, back.get());
  };
  const auto require_return = [&](double scale) {
    const double before = size_of(probe);
    round_trip();
    const double after = size_of(back);
    N_VLinearSum(1, back.get(), -1, probe.get(), back.get());
    if (size_of(back) <= allowed_change * std::max(before, scale)) return;
    refuse("the backward transform does not undo the forward one: a vector of size ",
           std::setprecision(4), before, " comes back with the size ", after, ", and differs by ",
           size_of(back), ". If they are not normalised, as FFTW's are not, divide one of them ",
           "by the number of points");
  };

  const bool is_irregular = fill_irregularly(probe.get());
  round_trip();
  require(!is_irregular || size_of(back) != 0, "the transforms turn a vector into zero");
  N_VScale(1, back.get(), probe.get());  // it now has only the modes that they keep
  require_return(1e-6);
  N_VScale(1, state, probe.get());
  if (std::isfinite(size_of(probe))) require_return(0);
}

void Transforms::require_compatible(const Symbol& symbol, N_Vector state) const {
  if (symbol.kind() == Symbol::Kind::real) return;
  const Owned<N_Vector> probe = clone_of(state);
  if (!fill_irregularly(probe.get())) return;
  const Owned<N_Vector> product = clone_of(symbol.entries());
  const Owned<N_Vector> back = clone_of(symbol.entries());
  N_VConst(0, product.get());
  forward(probe.get(), product.get());
  backward(product.get(), probe.get());  // it now has only the modes that they keep
  N_VConst(0, product.get());
  forward(probe.get(), product.get());
  symbol.multiply(product.get(), product.get());
  N_VScale(1, product.get(), back.get());  // FFTW's real transforms overwrite their input
  backward(back.get(), probe.get());
  N_VConst(0, back.get());
  forward(probe.get(), back.get());
  N_VLinearSum(1, back.get(), -1, product.get(), back.get());
  require(
      N_VMaxNorm(back.get()) <= allowed_change * N_VMaxNorm(product.get()),
      "the backward transform drops a part of what the complex symbol makes of a spectrum. For ",
      "a real state the symbol must be Hermitian, symbol(-k) = conj(symbol(k)), and so real at ",
      "the mean and at a Nyquist mode: set odd derivatives to zero there");
}

}  // namespace ierk
