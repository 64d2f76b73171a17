// A complex number over any number type: a double on the host or on a GPU, or a SIMD register that
// holds one number of each of several lines.
#pragma once

#include <complex>

#include "parallel/inline_function.hpp"

namespace ierk {

template <class Real>
struct alignas(2 * alignof(Real) > 64 ? 64 : 2 * alignof(Real)) ComplexOf {
  Real re;
  Real im;
};

using Coefficient = ComplexOf<double>;

template <class Real>
KOKKOS_INLINE_FUNCTION ComplexOf<Real> operator+(const ComplexOf<Real>& a,
                                                 const ComplexOf<Real>& b) {
  return {a.re + b.re, a.im + b.im};
}

template <class Real>
KOKKOS_INLINE_FUNCTION ComplexOf<Real> operator-(const ComplexOf<Real>& a,
                                                 const ComplexOf<Real>& b) {
  return {a.re - b.re, a.im - b.im};
}

/// The factor must be real.
template <class Factor, class Real>
KOKKOS_INLINE_FUNCTION ComplexOf<Real> operator*(const Factor& factor, const ComplexOf<Real>& z) {
  return {factor * z.re, factor * z.im};
}

template <class Real>
KOKKOS_INLINE_FUNCTION ComplexOf<Real> times_i(const ComplexOf<Real>& z) {
  return {-z.im, z.re};
}

template <class Real>
KOKKOS_INLINE_FUNCTION ComplexOf<Real> conj(const ComplexOf<Real>& z) {
  return {z.re, -z.im};
}

/// The real part of conj(a) b.
template <class Real>
KOKKOS_INLINE_FUNCTION Real inner(const ComplexOf<Real>& a, const ComplexOf<Real>& b) {
  return a.re * b.re + a.im * b.im;
}

/// For two real fields a and b, the coefficients of a + i b at the wavevectors k and -k.
template <class Real>
struct ModePair {
  ComplexOf<Real> at_k;
  ComplexOf<Real> at_minus_k;

  /// Makes the pair from the coefficients of a and b at k.
  KOKKOS_INLINE_FUNCTION static ModePair of(const ComplexOf<Real>& a, const ComplexOf<Real>& b) {
    return {a + times_i(b), conj(a - times_i(b))};
  }

  /// These return twice the coefficients of a and of b at k.
  [[nodiscard]] KOKKOS_INLINE_FUNCTION ComplexOf<Real> twice_a() const {
    return at_k + conj(at_minus_k);
  }
  [[nodiscard]] KOKKOS_INLINE_FUNCTION ComplexOf<Real> twice_b() const {
    return times_i(conj(at_minus_k) - at_k);
  }
};

inline Coefficient from_std(const std::complex<double>& z) { return {z.real(), z.imag()}; }
inline std::complex<double> to_std(const Coefficient& z) { return {z.re, z.im}; }

}  // namespace ierk
