// A plane of numbers within a file's variable: which of its axes are x and y, and which entries of
// the others are read.
#pragma once

#include <array>
#include <ierk/domain.hpp>
#include <optional>

#include "io/stored_variable.hpp"

namespace ierk::program {

struct FieldRequest {
  std::filesystem::path file;
  std::string variable;
  std::string axes;           ///< a letter for each, as in "tyx"; empty to go by the file
  std::vector<double> index;  ///< along the other axes, from 0 or back from -1; empty for the last
  std::string table;          ///< of the case, for messages that name a key
  std::optional<int> component = {};  ///< Which component to read, if both lie along one more axis.
  bool names_variable = false;        ///< The case names the variable, rather than a default.
  /// The field acts for the whole run, so taking the last of several times needs a warning.
  bool is_forcing = false;
};

class StoredField {
 public:
  explicit StoredField(const FieldRequest& request);

  [[nodiscard]] const std::string& name() const { return stored_.label; }
  /// Where the plane lies along the axes of its variable.
  [[nodiscard]] const ArrayFile::Index& entry() const { return entry_; }
  [[nodiscard]] bool is_nameless() const { return stored_.is_nameless(); }
  /// The axis 0 is x, and 1 is y.
  [[nodiscard]] const Dimension& dimension(int axis) const { return shape()[axes_[axis]]; }
  /// The list is empty if the file has no coordinates.
  [[nodiscard]] std::vector<double> coordinates(int axis) const;

  /// Returns the time of the plane, if the file gives one.
  [[nodiscard]] std::optional<double> time() const;

  /// Reads a block, with x varying fastest. Missing values are NaN.
  [[nodiscard]] std::vector<double> read(const std::array<Range, 2>& block) const;

 private:
  [[nodiscard]] const std::vector<Dimension>& shape() const { return stored_.shape; }
  void apply_given_axes(const FieldRequest& request);
  void find_axes(const FieldRequest& request);
  [[nodiscard]] std::size_t find_components(const FieldRequest& request,
                                            const std::vector<std::size_t>& others) const;
  [[nodiscard]] bool varies_along(std::size_t axis) const;
  void choose_entries(const FieldRequest& request);

  StoredVariable stored_;
  std::array<std::size_t, 2> axes_ = {};  ///< where x and y are in the shape
  std::string letters_;                   ///< of the axes, if the case gives them
  ArrayFile::Index entry_;                ///< along the other axes
};

}  // namespace ierk::program
