// Formats that hold numbers and little else.
#pragma once

#include "io/array_file.hpp"

namespace ierk::program {

/// The variable of a file that has no names. It is found under whatever name is asked for.
inline constexpr const char* nameless_variable = "(array)";

/// NumPy's format, in its versions 1 to 3.
std::unique_ptr<ArrayFile> open_npy(const std::filesystem::path& path);

/// An archive of those, compressed or not.
std::unique_ptr<ArrayFile> open_npz(const std::filesystem::path& path);

/// MATLAB's format 5, which its options -v6 and -v7 write. The axes are in MATLAB's order.
std::unique_ptr<ArrayFile> open_mat(const std::filesystem::path& path);

/// A matrix, perhaps with coordinates along its edges, or a list of points under a header that
/// names x, y and the variables.
std::unique_ptr<ArrayFile> open_csv(const std::filesystem::path& path);

}  // namespace ierk::program
