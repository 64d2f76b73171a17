#include "io/hdf5_file.hpp"

#include <dlfcn.h>
#include <hdf5.h>
#include <hdf5_hl.h>

#include <array>
#include <ierk/message.hpp>

#include "io/files.hpp"

namespace ierk::program {
namespace {

/// Owns any of HDF5's identifiers. A call that fails gives a negative one.
class Handle {
 public:
  explicit Handle(hid_t id) : id_(id) {}
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() {
    if (id_ >= 0) H5Idec_ref(id_);
  }
  operator hid_t() const { return id_; }

 private:
  hid_t id_;
};

/// The innermost cause of the last failure.
std::string last_error() {
  std::string cause;
  const auto collect = [](unsigned depth, const H5E_error2_t* error, void* text) -> herr_t {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, collect, &cause);
  return cause;
}

std::string path_of(hid_t object) {
  std::array<char, 1024> path{};
  H5Iget_name(object, path.data(), path.size() - 1);
  return path.data() + 1;
}

void stop_printing_failures() { H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr); }

hid_t open_to_read(const std::filesystem::path& path) {
  require(!has_writer(path), path.string(), " is being written by another program");
  stop_printing_failures();
  return H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT);
}

class Hdf5File final : public ArrayFile {
 public:
  Hdf5File(const std::filesystem::path& path, Writer writer)
      : name_(path.string()),
        file_(open_to_read(path)),
        is_matlab_(writer == Writer::matlab),
        is_julia_(writer == Writer::julia) {
    if (file_ < 0) refuse(name_, " is truncated, damaged or being written (", last_error(), ")");
  }

  [[nodiscard]] std::vector<std::string> list_variables() const {
    std::vector<std::string> links;
    const auto collect = [](hid_t, const char* name, const H5L_info_t* link, void* all) -> herr_t {
      if (link->type == H5L_TYPE_HARD && name[0] != '#')  // MATLAB keeps its own things in #refs#
        static_cast<std::vector<std::string>*>(all)->emplace_back(name);
      return 0;
    };
    check(H5Lvisit(file_, H5_INDEX_NAME, H5_ITER_INC, collect, &links));
    std::erase_if(links, [&](const std::string& link) {
      return H5Iget_type(open(link)) != H5I_DATASET ||
             text("NAME", link).starts_with("This is a netCDF dimension but not");
    });
    return links;
  }

  [[nodiscard]] std::vector<std::string> variables() const override {
    return cached(name_, "variables", [&] { return list_variables(); });
  }
  [[nodiscard]] bool has_plane_first() const override { return is_matlab_; }
  [[nodiscard]] bool is_from_julia() const override { return is_julia_; }

  [[nodiscard]] std::vector<Dimension> shape(const std::string& name) const override {
    const Handle data = open(name);
    std::array<hsize_t, H5S_MAX_RANK> sizes{};
    const int rank = H5Sget_simple_extent_dims(Handle(H5Dget_space(data)), sizes.data(), nullptr);
    check(rank);
    std::vector<Dimension> dimensions;
    for (int axis = 0; axis < rank; ++axis) {
      std::string scale;
      const auto keep_first = [](hid_t, unsigned, hid_t found, void* path) -> herr_t {
        *static_cast<std::string*>(path) = path_of(found);
        return 1;
      };
      H5DSiterate_scales(data, axis, nullptr, keep_first, &scale);
      if (rank == 1 && text("CLASS", name) == "DIMENSION_SCALE") scale = name;
      std::array<char, 256> label{};
      H5DSget_label(data, axis, label.data(), label.size() - 1);
      dimensions.push_back(
          {label[0] != 0 ? label.data() : scale.substr(scale.rfind('/') + 1), sizes[axis],
           !scale.empty() && std::ranges::count(variables(), scale) > 0 ? scale : ""});
    }
    if (is_matlab_) std::ranges::reverse(dimensions);
    return dimensions;
  }

  void read(const std::string& name, const Index& start, const Index& count,
            double* values) const override {
    prepare_filters(name);
    const Handle data = open(name);
    const H5T_class_t kind = H5Tget_class(Handle(H5Dget_type(data)));
    require(kind == H5T_FLOAT || kind == H5T_INTEGER, name_, ": ", name, " must hold real numbers",
            kind == H5T_COMPOUND ? concat("; ", advice_on_complex) : "");
    std::vector<hsize_t> first(start.begin(), start.end());
    std::vector<hsize_t> sizes(count.begin(), count.end());
    if (is_matlab_) {
      std::ranges::reverse(first);
      std::ranges::reverse(sizes);
    }
    const Handle stored(H5Dget_space(data));
    if (!sizes.empty())
      check(H5Sselect_hyperslab(stored, H5S_SELECT_SET, first.data(), nullptr, sizes.data(),
                                nullptr));
    const Handle block(H5Screate_simple(static_cast<int>(sizes.size()), sizes.data(), nullptr));
    check(H5Dread(data, H5T_NATIVE_DOUBLE, block, stored, H5P_DEFAULT, values));
    if (is_matlab_) to_row_major(count, values);
  }

  [[nodiscard]] std::vector<double> numbers(const std::string& attribute,
                                            const std::string& owner) const override {
    const Handle found(H5Aopen(open(owner), attribute.c_str(), H5P_DEFAULT));
    if (found < 0 && attribute == "missing_value") {  // HDF5's own marker is not an attribute.
      double fill = 0;
      H5Pget_fill_value(Handle(H5Dget_create_plist(open(owner))), H5T_NATIVE_DOUBLE, &fill);
      // A small fill value may well be data, and so may netCDF's defaults for integers.
      if (std::abs(fill) >= 99 && H5Aexists(open(owner), "DIMENSION_LIST") <= 0) return {fill};
    }
    const hssize_t count = H5Sget_simple_extent_npoints(Handle(H5Aget_space(found)));
    std::vector<double> values(std::clamp<hssize_t>(count, 0, 1 << 20));
    if (std::ssize(values) != count || H5Aread(found, H5T_NATIVE_DOUBLE, values.data()) < 0)
      return {};
    return values;
  }

  [[nodiscard]] std::string text(const std::string& attribute,
                                 const std::string& owner) const override {
    const Handle found(H5Aopen(open(owner), attribute.c_str(), H5P_DEFAULT));
    const Handle type(H5Aget_type(found));
    if (H5Tget_class(type) != H5T_STRING ||
        H5Sget_simple_extent_npoints(Handle(H5Aget_space(found))) != 1) {
      return "";
    }
    if (H5Tis_variable_str(type) > 0) {
      char* held = nullptr;
      if (H5Aread(found, type, &held) < 0 || held == nullptr) return "";
      return std::unique_ptr<char, herr_t (*)(void*)>(held, H5free_memory).get();
    }
    std::string value(H5Tget_size(type), '\0');
    return H5Aread(found, type, value.data()) < 0 ? "" : value.substr(0, value.find('\0'));
  }

  [[nodiscard]] int integer_bits(const std::string& name) const override {
    const Handle type(H5Dget_type(open(name)));
    const bool is_signed = H5Tget_class(type) == H5T_INTEGER && H5Tget_sign(type) == H5T_SGN_2;
    return is_signed ? 8 * static_cast<int>(H5Tget_size(type)) : 0;
  }

  [[nodiscard]] std::map<std::string, Extent> extents() const {
    std::map<std::string, Extent> found;
    for (const std::string& name : list_variables()) {
      const Handle data = open(name);
      if (const haddr_t offset = H5Dget_offset(data); offset != HADDR_UNDEF)
        found[name] = {offset, H5Dget_storage_size(data)};
    }
    return found;
  }

 private:
  [[nodiscard]] Handle open(const std::string& name) const {
    return Handle(H5Oopen(file_, ('/' + name).c_str(), H5P_DEFAULT));
  }

  /// Throws BadInput if HDF5 lacks one of a variable's filters. HDF5 keeps unpacked chunks only
  /// while their dataset is open, so a compressed dataset stays open for the next member of an
  /// ensemble.
  void prepare_filters(const std::string& name) const {
    const Handle properties(H5Dget_create_plist(open(name)));
    if (H5Pget_nfilters(properties) <= 0) return;
    for (int n = 0; n < H5Pget_nfilters(properties); ++n) {
      std::array<char, 64> label{};
      const H5Z_filter_t filter = H5Pget_filter2(properties, n, nullptr, nullptr, nullptr,
                                                 label.size() - 1, label.data(), nullptr);
      const bool is_lzf = filter == 32000;
      // Debian's plugin calls liblzf, but is not linked to it.
      if (is_lzf) dlopen("liblzf.so.1", RTLD_NOW | RTLD_GLOBAL);
      require(H5Zfilter_avail(filter) > 0, name_, ": ", name, " is compressed with ",
              label[0] != 0 ? label.data() : concat("filter ", filter),
              ", for which HDF5 finds no plugin; install ",
              is_lzf ? "one (on Debian, hdf5-plugin-lzf and liblzf1)"
                     : "one (Python's hdf5plugin has many)",
              ", and name its folder in HDF5_PLUGIN_PATH if need be, or save the file with gzip");
    }
    cached(name_, "dataset " + name, [&] {
      const Handle access(H5Pcreate(H5P_DATASET_ACCESS));
      H5Pset_chunk_cache(access, 10007, std::size_t{1} << 28U, 0);
      return std::make_shared<Handle>(H5Dopen2(file_, name.c_str(), access));
    });
  }

  void check(herr_t status) const {
    if (status < 0) refuse("cannot read ", name_, ": ", last_error());
  }

  std::string name_;
  Handle file_;
  bool is_matlab_;
  bool is_julia_;
};

}  // namespace

void do_without_hdf5_locks() { setenv("HDF5_USE_FILE_LOCKING", "FALSE", 0); }

bool is_hdf5(const std::filesystem::path& path) {
  stop_printing_failures();
  return H5Fis_hdf5(path.c_str()) > 0;
}

std::unique_ptr<ArrayFile> open_hdf5(const std::filesystem::path& path, Writer writer) {
  return std::make_unique<Hdf5File>(path, writer);
}

std::map<std::string, Extent> hdf5_extents(const std::filesystem::path& path) {
  return Hdf5File(path, Writer::other).extents();
}

}  // namespace ierk::program
