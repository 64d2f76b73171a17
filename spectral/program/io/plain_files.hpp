// Formats that hold numbers and little else.
#pragma once

#include "io/raw_array.hpp"

namespace ierk::program {

/// The variable of a file that has no names. It is found under whatever name is asked for.
inline constexpr const char* nameless_variable = "(array)";

/// Reads NumPy's format, in its versions 1 to 3.
Listing list_npy(const std::filesystem::path& path);

/// Reads an archive of .npy files, compressed or not.
Listing list_npz(const std::filesystem::path& path);

/// Reads MATLAB's format 5, which its options -v6 and -v7 write. The axes are in MATLAB's order.
Listing list_mat(const std::filesystem::path& path);

/// Reads a matrix, perhaps with coordinates along its edges, or a list of points under a header
/// that names x, y and the variables, or Octave's text format.
Listing list_text(const std::filesystem::path& path);

/// Lists the variables of a text in Octave's format. There are none if the text is in another
/// format.
Listing list_octave(const std::string& file_name, const std::string& text);

}  // namespace ierk::program
