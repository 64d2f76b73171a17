#include "io/netcdf_file.hpp"

#include <netcdf.h>

#include <array>

#include <ierk/message.hpp>

#include "io/classic_header.hpp"

namespace ierk::program {
namespace {

using Name = std::array<char, NC_MAX_NAME + 1>;

/// Makes a path absolute, so that netCDF cannot mistake it for a URL.
std::string local(const std::filesystem::path& path) {
  return std::filesystem::weakly_canonical(std::filesystem::absolute(path)).string();
}

}  // namespace

NetcdfFile::NetcdfFile(const std::filesystem::path& path) : path_(path) {
  check_classic_file(path);
  const int status = nc_open(local(path).c_str(), NC_NOWRITE, &id_);
  require(status >= 0, path.string(), " is truncated, damaged or not a netCDF file (",
          nc_strerror(status), ")");
}

NetcdfFile::NetcdfFile(const std::filesystem::path& path, const std::vector<Dimension>& dimensions,
                       double largest_bytes)
    : path_(path), is_new_(true), is_defining_(true) {
  check(
      nc_create(local(path).c_str(), largest_bytes < 4e9 ? NC_64BIT_OFFSET : NC_64BIT_DATA, &id_));
  int ignored = 0;
  check(nc_set_fill(id_, NC_NOFILL, &ignored));
  for (const auto& [name, size, coordinate] : dimensions) {
    check(nc_def_dim(id_, name.c_str(), name == "time" ? NC_UNLIMITED : size, &ignored));
  }
}

NetcdfFile::NetcdfFile(const std::filesystem::path& path, const std::vector<Dimension>& dimensions)
    : path_(path), is_new_(true), is_contiguous_(true), is_defining_(true) {
  check(nc_create(local(path).c_str(), NC_NETCDF4, &id_));
  int ignored = 0;
  for (const auto& [name, size, coordinate] : dimensions)
    check(nc_def_dim(id_, name.c_str(), size, &ignored));
}

NetcdfFile::~NetcdfFile() {
  if (id_ >= 0) nc_abort(id_);
}

void NetcdfFile::check(int status) const {
  if (status == NC_NOERR) return;
  if (!is_new_) refuse("cannot read ", path_.string(), ": ", nc_strerror(status));
  throw std::runtime_error(concat("cannot write ", path_.string(), ": ", nc_strerror(status)));
}

int NetcdfFile::id_of(const std::string& name) const {
  int variable = NC_GLOBAL;
  if (nc_inq_varid(id_, name.c_str(), &variable) != NC_NOERR) {
    refuse(path_.string(), " has no variable ", name, "; it has ", join(variables()));
  }
  return variable;
}

void NetcdfFile::define(const std::string& name, const std::vector<std::string>& dimensions,
                        const std::map<std::string, std::string>& attributes, NumberType type) {
  std::vector<int> ids(dimensions.size());
  for (std::size_t i = 0; i < ids.size(); ++i)
    check(nc_inq_dimid(id_, dimensions[i].c_str(), &ids[i]));
  int variable = 0;
  constexpr std::array types{NC_DOUBLE, NC_FLOAT, NC_INT64, NC_INT};
  check(nc_def_var(id_, name.c_str(), types.at(static_cast<std::size_t>(type)),
                   static_cast<int>(ids.size()), ids.data(), &variable));
  if (is_contiguous_) {
    check(nc_def_var_chunking(id_, variable, NC_CONTIGUOUS, nullptr));
    check(nc_def_var_fill(id_, variable, NC_NOFILL, nullptr));
  }
  for (const auto& [key, value] : attributes)
    check(nc_put_att_text(id_, variable, key.c_str(), value.size(), value.data()));
}

void NetcdfFile::set(const std::string& attribute, const std::string& text) const {
  check(nc_put_att_text(id_, NC_GLOBAL, attribute.c_str(), text.size(), text.data()));
}

void NetcdfFile::set(const std::string& attribute, std::span<const double> numbers,
                     const std::string& owner) const {
  check(nc_put_att_double(id_, owner.empty() ? NC_GLOBAL : id_of(owner), attribute.c_str(),
                          NC_DOUBLE, numbers.size(), numbers.data()));
}

void NetcdfFile::write(const std::string& name, const Index& start, const Index& count,
                       const double* values) {
  if (std::exchange(is_defining_, false)) check(nc_enddef(id_));
  check(nc_put_vara_double(id_, id_of(name), start.data(), count.data(), values));
}

void NetcdfFile::close() {
  check(nc_sync(id_));  // nc_close alone may swallow a failure to write the last block
  check(nc_close(std::exchange(id_, -1)));
}

std::string NetcdfFile::text(const std::string& attribute, const std::string& owner) const {
  int variable = NC_GLOBAL;
  std::string value(attribute_length(attribute, owner, variable), '\0');
  if (value.empty() || nc_get_att_text(id_, variable, attribute.c_str(), value.data()) != NC_NOERR)
    return "";
  return value;
}

std::vector<double> NetcdfFile::numbers(const std::string& attribute,
                                        const std::string& owner) const {
  int variable = NC_GLOBAL;
  std::vector<double> values(attribute_length(attribute, owner, variable));
  if (values.empty() ||
      nc_get_att_double(id_, variable, attribute.c_str(), values.data()) != NC_NOERR)
    return {};
  return values;
}

/// Returns 0 if there is no such attribute or owner.
std::size_t NetcdfFile::attribute_length(const std::string& attribute, const std::string& owner,
                                         int& variable) const {
  std::size_t length = 0;
  if (!owner.empty() && nc_inq_varid(id_, owner.c_str(), &variable) != NC_NOERR) return 0;
  return nc_inq_attlen(id_, variable, attribute.c_str(), &length) == NC_NOERR ? length : 0;
}

std::vector<std::string> NetcdfFile::variables() const {
  std::vector<std::string> names;
  for (Name name{}; nc_inq_varname(id_, static_cast<int>(names.size()), name.data()) == NC_NOERR;) {
    names.emplace_back(name.data());
  }
  return names;
}

std::vector<Dimension> NetcdfFile::shape(const std::string& name) const {
  int count = 0;
  check(nc_inq_varndims(id_, id_of(name), &count));
  std::vector<int> ids(count);
  check(nc_inq_vardimid(id_, id_of(name), ids.data()));
  std::vector<Dimension> dimensions;
  for (const int id : ids) {
    Name label{};
    std::size_t size = 0;
    check(nc_inq_dim(id_, id, label.data(), &size));
    dimensions.push_back({label.data(), size});
  }
  return dimensions;
}

int NetcdfFile::integer_bits(const std::string& name) const {
  nc_type type = NC_NAT;
  check(nc_inq_vartype(id_, id_of(name), &type));
  return type == NC_BYTE ? 8 : (type == NC_SHORT ? 16 : (type == NC_INT ? 32 : 0));
}

void NetcdfFile::read(const std::string& name, const Index& start, const Index& count,
                      double* values) const {
  check(nc_get_vara_double(id_, id_of(name), start.data(), count.data(), values));
}

}  // namespace ierk::program
