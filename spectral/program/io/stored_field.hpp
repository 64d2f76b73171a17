// A plane of numbers within a file's variable: which variable, which of its axes, and what its
// numbers and coordinates stand for.
#pragma once

#include <array>
#include <ierk/domain.hpp>

#include "io/array_file.hpp"

namespace ierk::program {

struct FieldRequest {
  std::filesystem::path file;
  std::string variable;
  std::string axes;           ///< a letter for each, as in "tyx"; empty to go by the file
  std::vector<double> index;  ///< along the other axes, from 0 or back from -1; empty for the last
  std::string table;          ///< of the case, for messages that name a key
  std::optional<int> component = {};  ///< of a vector whose two lie along one more axis
  bool names_variable = false;        ///< the case does, rather than a default
  bool is_forcing = false;            ///< so that nobody expects the last of several times
};

class StoredField {
 public:
  explicit StoredField(const FieldRequest& request);

  [[nodiscard]] const std::string& name() const { return name_; }
  /// Where the plane lies along the axes of its variable.
  [[nodiscard]] const ArrayFile::Index& entry() const { return entry_; }
  [[nodiscard]] bool is_nameless() const;
  /// The axis 0 is x, and 1 is y.
  [[nodiscard]] const Dimension& dimension(int axis) const { return shape_[axes_[axis]]; }
  /// Empty if the file has none.
  [[nodiscard]] std::vector<double> coordinates(int axis) const;

  /// Of the plane that is taken, if the file tells it.
  [[nodiscard]] std::optional<double> time() const;

  /// A block, with x varying fastest. Missing values are NaN.
  [[nodiscard]] std::vector<double> read(const std::array<Range, 2>& block) const;

 private:
  struct Coordinate {
    std::vector<double> values;
    std::vector<std::size_t> fitting_axes;
  };

  [[nodiscard]] std::string find_variable(const std::string& wanted) const;
  [[nodiscard]] std::string neighbour(const std::string& leaf) const;
  [[nodiscard]] Coordinate read_coordinate(const std::string& variable) const;
  [[nodiscard]] std::vector<std::string> coordinate_candidates(int axis) const;
  [[nodiscard]] std::optional<std::size_t> named_axis(int axis) const;
  void warn_of_unused_coordinates(int axis) const;
  void apply_given_axes(const FieldRequest& request);
  void find_axes(const FieldRequest& request);
  [[nodiscard]] std::size_t find_components(const FieldRequest& request,
                                            const std::vector<std::size_t>& others) const;
  [[nodiscard]] bool varies_along(std::size_t axis) const;
  void choose_entries(const FieldRequest& request);
  [[nodiscard]] std::vector<double> unpacked(const std::string& variable,
                                             const ArrayFile::Index& start,
                                             const ArrayFile::Index& count) const;

  std::unique_ptr<ArrayFile> file_;
  std::string name_;  ///< of the file, and then of the variable too
  std::vector<std::string> variables_;
  std::string variable_;
  std::vector<Dimension> shape_;
  std::array<std::size_t, 2> axes_ = {};  ///< where x and y are in the shape
  std::string letters_;                   ///< of the axes, if the case gives them
  ArrayFile::Index entry_;                ///< along the other axes
};

}  // namespace ierk::program
