// An inversion says how the stream function follows from the field q that a flow carries: psi =
// a(k) q in each mode. In the Navier-Stokes equations q is the vorticity, and a = 1 / k^2.
#pragma once

#include <ierk/domain.hpp>

namespace ierk {

struct Flow;

/// The inversion of one flow, as a handle that is cheap to copy. Its calls are collective, and take
/// fields of the domain that it was made for.
class Inversion {
 public:
  /// Makes the inversion of the Navier-Stokes equations, which serves any domain.
  Inversion() = default;
  /// Makes the inversion for the flow's `deformation_radius` or `inversion`. It throws BadSetting
  /// if the flow has both, or if a(k) is not positive and finite in some mode of the domain.
  Inversion(const Flow& flow, const Domain& domain);

  /// Returns the stream function psi of q.
  [[nodiscard]] Field stream_function(const Field& q) const;
  /// Returns the velocity (psi_y, -psi_x) of q, without any mean flow.
  [[nodiscard]] std::array<Field, 2> velocity(const Field& q) const;
  /// Returns the mean of psi q / 2 over the box.
  [[nodiscard]] double mean_energy(const Field& q) const;

  /// Returns the q whose velocity has this vorticity as its curl.
  [[nodiscard]] Field with_velocity_of(const Field& vorticity) const;
  /// Returns the q that has the phases of this vorticity, and whose energy in each mode is the
  /// vorticity's kinetic energy there.
  [[nodiscard]] Field with_energy_of(const Field& vorticity) const;

  /// Tells whether it comes from the flow's `inversion`, so that q need not be a vorticity at all.
  [[nodiscard]] bool is_general() const { return is_general_; }
  /// Returns a(k) in the order of Field::coefficients, or nothing for the Navier-Stokes equations.
  [[nodiscard]] std::span<const double> factors() const {
    return factors_ ? *factors_ : std::span<const double>();
  }

 private:
  std::shared_ptr<const std::vector<double>> factors_;
  bool is_general_ = false;
};

}  // namespace ierk
