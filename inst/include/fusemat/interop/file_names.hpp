// The arguments of `save` and `load`: formats, and the name and header of a CSV file.
#pragma once

#include <cstddef>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "../algorithms/options.hpp"

// In the order of Armadillo's numbers, so that its own constants may be given too.
// clang-format off
#define FUSEMAT_FORMATS(ROW)                                                                    \
  ROW(file_type_unknown) ROW(auto_detect) ROW(raw_ascii) ROW(arma_ascii) ROW(csv_ascii)         \
  ROW(raw_binary) ROW(arma_binary) ROW(pgm_binary) ROW(ppm_binary) ROW(hdf5_binary)             \
  ROW(hdf5_binary_trans) ROW(coord_ascii) ROW(ssv_ascii)
// clang-format on

namespace fusemat {
namespace detail::files {

#define FUSEMAT_ROW(name) name,
enum class Format : unsigned { FUSEMAT_FORMATS(FUSEMAT_ROW) };
#undef FUSEMAT_ROW

}  // namespace detail::files

#ifdef ARMA_INCLUDES
using arma::file_type, arma::hdf5_name;
namespace hdf5_opts = arma::hdf5_opts;
#define FUSEMAT_ROW(name) using arma::name;
#else
using file_type = detail::files::Format;
#define FUSEMAT_ROW(name) inline constexpr file_type name = file_type::name;
#endif
FUSEMAT_FORMATS(FUSEMAT_ROW)
#undef FUSEMAT_ROW
#undef FUSEMAT_FORMATS

// An empty cell is always NaN, so `strict` changes nothing.
namespace csv_opts {
using opts = detail::Options<struct Csv>;
inline constexpr opts none{0}, trans{1}, no_header{2}, with_header{4}, semicolon{8}, strict{16};
}  // namespace csv_opts

/// The header is a field of strings, ours or Armadillo's, which must outlive this.
class csv_name {
 public:
  using Names = std::vector<std::string>;

  // NOLINTNEXTLINE(google-explicit-constructor): it converts in Armadillo
  csv_name(std::string name) : filename(std::move(name)) {}

  template <class Opts, class = decltype(Opts::flags)>
  csv_name(std::string name, const Opts& given) : filename(std::move(name)), opts{given.flags} {}

  template <class Header, class Opts = csv_opts::opts, class = typename Header::object_type>
  csv_name(std::string name, Header& header, const Opts& given = csv_opts::none)
      : filename(std::move(name)),
        opts{given.flags | csv_opts::with_header.flags},
        header_(&header),
        read_([](const void* own) {
          const Header& names = *static_cast<const Header*>(own);
          Names copy(names.n_elem);
          for (std::size_t i = 0; i < copy.size(); ++i) copy[i] = names[i];
          return copy;
        }) {
    if constexpr (!std::is_const_v<Header>) {
      write_ = [](const void* own, const Names& given_names, bool is_column) {
        Header& names = *static_cast<Header*>(const_cast<void*>(own));
        names.set_size(is_column ? given_names.size() : 1, is_column ? 1 : given_names.size());
        if (given_names.empty()) names.reset();
        for (std::size_t i = 0; i < given_names.size(); ++i) names[i] = given_names[i];
      };
    }
  }

  bool has_header() const {
    return opts.has(csv_opts::with_header) && !opts.has(csv_opts::no_header);
  }
  Names header() const { return read_ != nullptr ? read_(header_) : Names(); }

  /// A constant header stays as it is.
  void set_header(const Names& names) const {
    if (has_header() && write_ != nullptr) write_(header_, names, opts.has(csv_opts::trans));
  }

  std::string filename;
  csv_opts::opts opts = csv_opts::none;

 private:
  const void* header_ = nullptr;
  Names (*read_)(const void*) = nullptr;
  void (*write_)(const void*, const Names&, bool) = nullptr;
};

}  // namespace fusemat
