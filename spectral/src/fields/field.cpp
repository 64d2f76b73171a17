#include <ierk/message.hpp>
#include "fields/domain_parts.hpp"

namespace ierk {
namespace {

/// Returns the field whose coefficients are formula(k, w).
template <class Formula>
Field derived_from(const Field& vorticity, const Formula& formula) {
  const Domain::Parts& parts = vorticity.domain().parts();
  Field result(vorticity.domain());
  Complex* out = coefficients_to_set(result.vector());
  const Complex* w = coefficients(vorticity.vector());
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

Field::Field(const Field& other)
    : domain_(other.domain_), vector_(make_vector(domain_.parts().space)) {
  N_VScale(1, other.vector(), vector());
}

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

void Field::write_values(std::span<double> out) const {
  domain_.communicator().together([&] {
    require(out.size() == std::size_t{1} * domain_.rows().count * domain_.grid().points[0],
            "got room for ", out.size(), " values, for ", domain_.rows().count, " rows of ",
            domain_.grid().points[0]);
  });
  domain_.parts().transform.to_values(ierk::coefficients(vector()), out);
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

Field velocity_component(const Field& vorticity, int axis) {
  if (axis == 0)
    return derived_from(vorticity, [](const auto& k, const auto& w) { return velocity(k, w).u; });
  return derived_from(vorticity, [](const auto& k, const auto& w) { return velocity(k, w).v; });
}

std::array<Field, 2> velocity(const Field& vorticity) {
  return {velocity_component(vorticity, 0), velocity_component(vorticity, 1)};
}

/// Without divergence, d_i d_j (u_i u_j) = 2 (u_x^2 + u_y v_x).
Field pressure(const Field& vorticity) {
  std::vector<double> source = derived_from(vorticity, [](const auto& k, const auto& w) {
                                 return derivative(k.x, velocity(k, w).u);
                               }).values();
  const std::vector<double> u_y = derived_from(vorticity, [](const auto& k, const auto& w) {
                                    return derivative(k.y, velocity(k, w).u);
                                  }).values();
  const std::vector<double> v_x = derived_from(vorticity, [](const auto& k, const auto& w) {
                                    return derivative(k.x, velocity(k, w).v);
                                  }).values();
  for (std::size_t n = 0; n < source.size(); ++n)
    source[n] = 2 * (source[n] * source[n] + u_y[n] * v_x[n]);
  return stream_function(vorticity.domain().transform(source));
}

Field curl(const std::array<Field, 2>& vector) {
  Field result =
      derived_from(vector[1], [](const auto& k, const auto& v) { return derivative(k.x, v); });
  result.add(
      -1, derived_from(vector[0], [](const auto& k, const auto& u) { return derivative(k.y, u); }));
  return result;
}

Field vorticity_of_stream_function(const Field& psi) {
  return derived_from(psi, [](const auto& k, const auto& value) {
    return (k.inversion > 0 ? 1 / k.inversion : 0) * value;
  });
}

double divergent_share(const std::array<Field, 2>& vector) {
  const double whole = std::hypot(vector[0].norm(), vector[1].norm());
  std::array<Field, 2> rest = velocity(curl(vector));
  for (int axis = 0; axis < 2; ++axis) rest[axis].add(-1, vector[axis]);
  return whole > 0 ? std::pow(std::hypot(rest[0].norm(), rest[1].norm()) / whole, 2) : 0;
}

Field shifted(const Field& field, const std::array<double, 2>& distance) {
  const Modes& modes = field.domain().parts().modes;
  // A Nyquist mode has no sine.
  const auto turn = [](const Axis& axis, int index, double by) {
    const double angle = -axis.wavenumber(index) * by;
    return Complex(std::cos(angle), axis.is_nyquist(index) ? 0 : std::sin(angle));
  };
  Field result = field;
  Complex* out = coefficients(result.vector());
  field.domain().parts().for_each_mode([&](const Mode& mode) {
    out[mode.place] *= turn(modes.x, mode.i, distance[0]) * turn(modes.y, mode.j, distance[1]);
  });
  return result;
}

Truncation truncation(const Field& field, const Grid& grid, double allowed_share) {
  const Modes& modes = field.domain().parts().modes;
  const Modes kept(grid, {});
  const Complex* in = coefficients(field.vector());
  // The sums are the lost squares, then the squares for each |i|, and then those for each |j|.
  const std::array<std::size_t, 3> starts{1, modes.x.highest + std::size_t{2},
                                          modes.x.highest + modes.y.highest + std::size_t{3}};
  const auto sums =
      field.domain().parts().sum_over_modes(starts[2], [&](const Mode& mode, double* all) {
        const double square = std::norm(in[mode.place]);
        if (mode.i > kept.x.highest || std::abs(mode.j) > kept.y.highest) all[0] += square;
        all[starts[0] + mode.i] += square;
        all[starts[1] + std::abs(mode.j)] += square;
      });
  const double total = field.norm() * field.norm();
  Truncation result{total > 0 ? sums[0] / total : 0};
  for (int axis = 0; axis < 2; ++axis) {
    std::size_t last = starts[axis + 1] - 1;
    for (double tail = sums[last]; last > starts[axis] && tail <= allowed_share * total / 2;)
      tail += sums[--last];
    result.points_needed[axis] = (grid.dealias ? 3 : 2) * static_cast<int>(last - starts[axis]) + 1;
  }
  return result;
}

}  // namespace ierk
