// averages.nc: the averages over time of one run, or of each member of an ensemble.
#pragma once

#include <ierk/averages.hpp>

#include "io/netcdf_file.hpp"
#include "output/quantities.hpp"

namespace ierk::program {

struct AveragesLayout {
  enum class Kind { number, spectrum, field };
  struct Variable {
    std::string name;
    std::string unit;
    std::string meaning;
    Kind kind;
  };

  std::vector<Variable> variables;  ///< in the order of Averages::results()
  Grid grid;
  std::vector<double> wavenumbers;
  std::array<double, 2> span;
  long rows;

  /// These count the numbers that one run has in a variable, and in all variables.
  [[nodiscard]] std::size_t size_of(const Variable& variable) const;
  [[nodiscard]] std::size_t size() const;
};

std::vector<AveragesLayout::Variable> describe(const std::vector<Averages::Result>& results);

/// The file gets its name only when it is published.
class AveragesFile {
 public:
  /// A number for each member, such as the value of a swept parameter.
  struct MemberLabel {
    std::string name;
    std::string meaning;
    NumberType type;
    std::vector<double> values;
  };

  /// With `labels` the file has the dimension "member".
  AveragesFile(const std::filesystem::path& path, const AveragesLayout& layout,
               const Resolved& resolved, const std::vector<MemberLabel>& labels = {});

  /// Writes a number, a spectrum, or whole rows of a field from `first_row` on.
  void write(const AveragesLayout::Variable& variable, std::span<const double> values,
             long member = 0, int first_row = 0);
  void publish();

 private:
  TemporaryFile temporary_;
  NetcdfFile file_;
  std::size_t width_;
  bool has_members_;
};

/// Writes the file of one run. All ranks call it together.
void write_averages(const std::filesystem::path& path, const Case& setup, const Averages& averages,
                    Sample& now);

/// The averages of the series, and their errors.
Row averaged_numbers(const Averages& averages);

}  // namespace ierk::program
