#include <ierk/detail/message.hpp>
#include "fields/domain_parts.hpp"

namespace ierk {
namespace {

/// The field whose coefficients are formula(k, w).
template <class Formula>
Field derived_from(const Field& vorticity, const Formula& formula) {
  const Domain::Parts& parts = vorticity.domain().parts();
  Field result(vorticity.domain());
  const Complex* w = coefficients(vorticity.vector());
  Complex* out = coefficients(result.vector());
  parts.for_each_mode([&](const Mode& mode) {
    out[mode.place] =
        to_std(formula(parts.modes.wavevector(mode.i, mode.j), from_std(w[mode.place])));
  });
  return result;
}

}  // namespace

Field::Field(const Domain& domain) : domain_(domain), vector_(make_vector(domain.parts().space)) {
  N_VConst(0, vector());
}

Field::Field(const Field& other) : Field(other.domain_) { N_VScale(1, other.vector(), vector()); }

Field& Field::operator=(Field other) noexcept {
  std::swap(domain_, other.domain_);
  std::swap(vector_, other.vector_);
  return *this;
}

std::vector<double> Field::values() const {
  const Modes& modes = domain_.parts().modes;
  std::vector<double> values(std::size_t{1} * modes.rows.size() * modes.x.points);
  domain_.parts().transform.to_values(ierk::coefficients(vector()), values);
  return values;
}

std::span<Complex> Field::coefficients() {
  return {reinterpret_cast<Complex*>(N_VGetArrayPointer(vector())), domain_.parts().modes.size()};
}

std::span<const Complex> Field::coefficients() const {
  return const_cast<Field*>(this)->coefficients();
}

double Field::norm() const { return std::sqrt(N_VDotProd(vector(), vector())); }

void Field::add(double factor, const Field& other) {
  require(&domain_.parts() == &other.domain_.parts(), "the fields belong to different domains");
  N_VLinearSum(1, vector(), factor, other.vector(), vector());
}

Field stream_function(const Field& vorticity) {
  return derived_from(vorticity,
                      [](const auto& k, const auto& w) { return stream_function(k, w); });
}

std::array<Field, 2> velocity(const Field& vorticity) {
  return {derived_from(vorticity, [](const auto& k, const auto& w) { return velocity(k, w).u; }),
          derived_from(vorticity, [](const auto& k, const auto& w) { return velocity(k, w).v; })};
}

}  // namespace ierk
