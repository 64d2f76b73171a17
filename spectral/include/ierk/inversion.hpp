// How the stream function follows from the field q that a flow carries: psi = a(k) q in each mode.
// In the Navier-Stokes equations q is the vorticity, and a = 1 / k^2.
#pragma once

#include <ierk/domain.hpp>

namespace ierk {

struct Flow;

/// A cheap handle. Its calls are collective, and take fields of the domain that it was made for.
class Inversion {
 public:
  /// That of the Navier-Stokes equations, for any domain.
  Inversion() = default;
  /// That of the flow's `deformation_radius` or `inversion`. Throws BadSetting if the flow has
  /// both, or if a(k) is not positive and finite in some mode of the domain.
  Inversion(const Flow& flow, const Domain& domain);

  [[nodiscard]] Field stream_function(const Field& q) const;
  [[nodiscard]] std::array<Field, 2> velocity(const Field& q) const;
  /// The mean of psi q / 2 over the box.
  [[nodiscard]] double mean_energy(const Field& q) const;

  /// The q whose velocity has this curl.
  [[nodiscard]] Field with_velocity_of(const Field& vorticity) const;
  /// The q that has the phases of this vorticity, and in each mode its kinetic energy as energy.
  [[nodiscard]] Field with_energy_of(const Field& vorticity) const;

  /// Whether it comes from the flow's `inversion`, so that q need not be a vorticity at all.
  [[nodiscard]] bool is_general() const { return is_general_; }
  /// a(k), in the order of Field::coefficients. It is empty for the Navier-Stokes equations.
  [[nodiscard]] std::span<const double> factors() const {
    return factors_ ? *factors_ : std::span<const double>();
  }

 private:
  std::shared_ptr<const std::vector<double>> factors_;
  bool is_general_ = false;
};

}  // namespace ierk
