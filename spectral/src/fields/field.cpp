#include <ierk/detail/message.hpp>
#include "fields/domain_parts.hpp"

namespace ierk {
namespace {

/// The field whose coefficients are formula(mode, psi).
template <class Formula>
Field from_stream_function(const Field& vorticity, const Formula& formula) {
  Field result(vorticity.domain());
  const Complex* omega = coefficients(vorticity.vector());
  Complex* out = coefficients(result.vector());
  vorticity.domain().parts().for_each_mode([&](const Mode& mode) {
    out[mode.place] = formula(mode, invert_laplacian(mode, omega[mode.place]));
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
  Transform& transform = domain_.parts().transform;
  const Complex* in = ierk::coefficients(vector());
  transform.from_columns(1, [&](const Stretch& stretch) {
    const double scale = 1 / modes.scale(stretch.column);
    for (int n = 0; n < stretch.count; ++n) stretch.fields[0][n] = scale * in[stretch.place + n];
  });
  const std::size_t width = modes.x.points;
  std::vector<double> values(modes.rows.size() * width);
  transform.along_rows(1, 0, [&](const RowPair& pair) {
    pair.backward(pair.fields[0], pair.work[0]);
    double* rows = values.data() + pair.row * width;
    for (std::size_t i = 0; i < width; ++i) rows[i] = pair.work[0][i].real();
    for (std::size_t i = 0; pair.count == 2 && i < width; ++i)
      rows[width + i] = pair.work[0][i].imag();
  });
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
  return from_stream_function(vorticity, [](const Mode&, Complex psi) { return psi; });
}

std::array<Field, 2> velocity(const Field& vorticity) {
  const Modes& modes = vorticity.domain().parts().modes;
  const auto u = [&](const Mode& mode, Complex psi) {
    return modes.y.derivative(mode.j) * times_i(psi);
  };
  const auto v = [&](const Mode& mode, Complex psi) {
    return -modes.x.derivative(mode.i) * times_i(psi);
  };
  return {from_stream_function(vorticity, u), from_stream_function(vorticity, v)};
}

}  // namespace ierk
