// This header gives spectral derivatives of plain arrays. A derivative along one axis transforms
// along that axis alone, so it takes half the work that it would take through a Field.
#pragma once

#include <ierk/domain.hpp>

namespace ierk {

/// Writes the derivative with these orders along x and y to `out`, and returns whether all of it is
/// finite. Both arrays hold the whole grid, with x varying fastest. Every wave is kept, whether or
/// not the grid dealiases, and a Nyquist mode counts as a cosine. Any threads may call it at once.
bool differentiate(const Grid& grid, const std::array<int, 2>& orders,
                   std::span<const double> values, std::span<double> out);

}  // namespace ierk
