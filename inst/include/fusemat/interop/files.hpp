// `save` and `load` of matrices and cubes: opens files, reports faults, and moves the values.
#pragma once

#include <chrono>
#include <cstdio>
#include <fstream>
#include <new>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "../algorithms/solvers/failure.hpp"
#include "../containers/cubes/cube.hpp"
#include "armadillo.hpp"
#include "file_reader.hpp"
#include "file_writer.hpp"

namespace fusemat::detail::files {

template <class X>
inline constexpr bool is_stream = std::is_base_of_v<std::ios_base, X>;

template <class X>
inline constexpr bool is_own_csv_name = std::is_same_v<const X, const csv_name>;

/// Ours or Armadillo's.
template <class X, class = void>
inline constexpr bool is_csv_name = is_own_csv_name<X>;
template <class X>
inline constexpr bool is_csv_name<X, std::void_t<decltype(X::header_rw)>> = true;

template <class X, class = void>
inline constexpr bool is_hdf5_name = false;
template <class X>
inline constexpr bool is_hdf5_name<X, std::void_t<decltype(X::dsname)>> = true;

template <class... Type>
Format format_or(Format usual, Type... type) {
  static_assert(sizeof...(Type) <= 1 && (std::is_enum_v<Type> && ...),
                "save() and load() take a name or a stream, and perhaps a file_type");
  ((usual = static_cast<Format>(type)), ...);
  return usual;
}

template <class Place>
std::string name_of([[maybe_unused]] const Place& place) {
  if constexpr (is_stream<Place>) {
    return "";
  } else if constexpr (is_csv_name<Place> || is_hdf5_name<Place>) {
    return place.filename;
  } else {
    return std::string(place);
  }
}

enum class OnFault { warn, keep_quiet };

/// Turns what goes wrong into `false`.
template <class Place, class Work>
bool reported(const char* function, OnFault on_fault, const Place& place, const Work& work) {
  Fault fault{};
  try {
    work();
    return true;
  } catch (const Fault& own) {
    fault = own;
  } catch (const std::bad_alloc&) {
    fault.cause = "there is no room for its values";
  } catch (const std::logic_error& error) {
    fault.cause = error.what();
  }
  if (on_fault == OnFault::keep_quiet) return false;
  std::string where = name_of(place);
  if (fault.line > 0) where += (where.empty() ? "line " : ", line ") + std::to_string(fault.line);
  warn(function + ("(): " + where) + (where.empty() ? "" : ": ") + fault.cause);
  return false;
}

template <class Place, class Read>
auto read_from(Place& place, const Read& read) {
  if constexpr (is_stream<Place>) {
    return read(place);
  } else {
    std::ifstream file(name_of(place), std::ios::binary);
    if (!file) throw Fault{0, "it cannot be opened"};
    return read(file);
  }
}

/// A file is written under another name and then renamed, so a failure leaves the old one whole.
template <class Place, class Write>
void write_to(Place& place, const Write& write) {
  const Fault failed{0, "it could not be written"};
  if constexpr (is_stream<Place>) {
    write(place);
    if (!place) throw Fault(failed);
  } else {
    const std::string name = name_of(place);
    const bool is_device = text::begins(name, "/dev/") && !text::begins(name, "/dev/shm/");
    const auto now = std::chrono::steady_clock::now().time_since_epoch().count();
    const std::string draft = is_device ? name : name + ".~" + std::to_string(now % 1000000000);
    std::ofstream file(draft, std::ios::binary);
    if (!file) throw Fault{0, "it cannot be opened"};
    try {
      write(file);
      file.close();
      if (!file) throw Fault(failed);
      if (is_device) return;
      // A folder or a file that is read-only must stay. Windows renames over nothing.
      if (!std::ofstream(name, std::ios::app)) throw Fault{0, "it cannot be opened"};
      const auto renamed = [&] { return std::rename(draft.c_str(), name.c_str()) == 0; };
      if (!renamed() && (std::remove(name.c_str()) != 0 || !renamed())) throw Fault(failed);
    } catch (...) {
      file.close();
      if (!is_device) std::remove(draft.c_str());
      throw;
    }
  }
}

/// A file has 16-bit reals as floats.
template <class X>
Contents<ElementOf<X>> contents_of(const X& x, Format format) {
  SizeCube size(x.n_rows, x.n_cols, 1);
  if constexpr (X::form == Form::cube) size.n_slices = x.n_slices;
  if (is_binary(format)) return {size, {}, array_of(x)};
  return {size, downloaded(as_node(x))};
}

/// Throws if the target is a vector, or has a fixed size, that does not suit. One whose address a
/// program may know is given a copy, and so keeps its memory.
template <class X, class T>
void deliver(X& target, Contents<T> x) {
  const SizeMat size(x.size.n_rows, x.size.n_cols * x.size.n_slices);
  Leaf<T> array = x.array ? *std::exchange(x.array, {}) : uploaded(nullptr, x.values.data(), size);
  const bool is_held = holds_on(target.node().buffer()) != 0;
  const auto give = [&](auto values) {
    if (is_held) {
      target = std::as_const(values);
    } else {
      target = std::move(values);
    }
  };
  Mat<T> values = contain<Form::matrix>(with_size(std::move(array), size));
  if constexpr (X::form == Form::cube) {
    give(contain(std::move(values), x.size));
  } else {
    give(std::move(values));
  }
}

template <class X>
using ReaderFor = Reader<typename X::elem_type, X::form == Form::cube>;
template <class X>
using WriterFor = Writer<ElementOf<X>, X::form == Form::cube>;

/// HDF5 is a library's format, and is left to Armadillo where an argument shows that it is there.
template <class X>
using ArmadilloFor =
    std::conditional_t<X::form == Form::cube, arma::Cube<ElementOf<X>>, arma::Mat<ElementOf<X>>>;

template <class Place, class... Type>
inline constexpr bool may_be_hdf5 = is_hdf5_name<Place> ||
                                    (!is_stream<Place> && !is_csv_name<Place> &&
                                     (std::is_same_v<Type, arma::file_type> || ...));

template <class X, class Place, class... Type>
void load_hdf5(X& target, const Place& place, Type... type) {
  ArmadilloFor<X> host;
  if (!host.load(place, type...)) throw Fault{0, "Armadillo could not read it as HDF5"};
  Contents<ElementOf<X>> x{SizeCube(host.n_rows, host.n_cols, 1), {host.begin(), host.end()}};
  if constexpr (X::form == Form::cube) x.size.n_slices = host.n_slices;
  deliver(target, ReaderFor<X>::fitted(std::move(x)));
}

template <class Spec, class Header>
csv_name own_name(const Spec& spec, Header& header) {
  csv_name own(spec.filename, header);
  own.opts = {spec.opts.flags};
  return own;
}

inline char separator_for(const csv_name& spec, Format format) {
  return format == Format::ssv_ascii || spec.opts.has(csv_opts::semicolon) ? ';' : ',';
}

template <class T>
void save_csv(Contents<T> x, const csv_name& spec, Format format) {
  if (!is_table(format)) throw Fault{0, "csv_name is for csv_ascii and ssv_ascii"};
  const char separator = separator_for(spec, format);
  if (spec.opts.has(csv_opts::trans)) x = turned(x);
  std::string header;
  if (spec.has_header()) {
    const csv_name::Names names = spec.header();
    if (names.size() != x.size.n_cols) {
      throw Fault{0, "there are " + std::to_string(names.size()) + " names for " +
                         std::to_string(x.size.n_cols) + " columns"};
    }
    for (const std::string& name : names) {
      if (name.find_first_of({separator, '\n', '\r'}) != name.npos) {
        throw Fault{0, "the name \"" + name + "\" has the separator or a line break in it"};
      }
      header.append(&name != names.data() ? 1 : 0, separator) += name;
    }
    header += '\n';
  }
  write_to(spec, [&](std::ostream& out) {
    Writer<T, false>::write(out << header, x,
                            separator == ';' ? Format::ssv_ascii : Format::csv_ascii);
  });
}

template <class X>
void load_csv(X& target, const csv_name& spec, Format format) {
  if (!is_table(format) && format != Format::raw_ascii && format != Format::auto_detect) {
    throw Fault{0, "csv_name is for tables of text"};
  }
  csv_name::Names names;
  spec.set_header(names);
  const auto table = read_from(spec, [&](std::istream& in) {
    return ReaderFor<X>::read_table(in, separator_for(spec, format), format,
                                    spec.has_header() ? &names : nullptr);
  });
  if (spec.opts.has(csv_opts::trans)) {
    deliver(target, turned(table));
  } else {
    deliver(target, table);
  }
  names.resize(std::max<uword>(names.size(), table.size.n_cols));
  spec.set_header(names);
}

template <class X, class Place, class... Type>
bool save_array(OnFault on_fault, const X& x, Place& place, Type... type) {
  if constexpr (may_be_hdf5<Place, Type...>) {
    if (is_hdf5_name<Place> || is_hdf5(format_or(Format::arma_binary, type...))) {
      return static_cast<ArmadilloFor<X>>(as_node(x)).save(place, type...);
    }
  }
  auto contents = contents_of(
      x, is_csv_name<Place> ? Format::csv_ascii : format_or(Format::arma_binary, type...));
  return reported("save", on_fault, place, [&] {
    if constexpr (is_csv_name<Place>) {
      static_assert(X::form != Form::cube, "csv_name is for matrices");
      const Format format = format_or(Format::csv_ascii, type...);
      if constexpr (is_own_csv_name<Place>) {
        save_csv(std::move(contents), place, format);
      } else {
        save_csv(std::move(contents), own_name(place, place.header_ro), format);
      }
    } else {
      write_to(place, [&](std::ostream& out) {
        WriterFor<X>::write(out, contents, format_or(Format::arma_binary, type...));
      });
    }
  });
}

/// As in Armadillo, a file that cannot be read leaves the target empty, if its size may change.
template <class X, class Place, class... Type>
bool load_array(OnFault on_fault, X& target, Place& place, Type... type) {
  const bool is_loaded = reported("load", on_fault, place, [&] {
    const Format format = format_or(Format::auto_detect, type...);
    if constexpr (may_be_hdf5<Place, Type...>) {
      if (is_hdf5_name<Place> || is_hdf5(format)) return load_hdf5(target, place, type...);
    }
    if constexpr (is_own_csv_name<Place>) {
      load_csv(target, place, format);
    } else if constexpr (is_csv_name<Place>) {
      load_csv(target, own_name(place, place.header_rw), format);
    } else {
      deliver(target,
              read_from(place, [&](std::istream& in) { return ReaderFor<X>::read(in, format); }));
    }
  });
  try {
    if (!is_loaded) target.reset();
  } catch (const std::logic_error&) {
    return false;
  }
  return is_loaded;
}

}  // namespace fusemat::detail::files

#define FUSEMAT_FILE_MEMBER(Container, name, constness, work, on_fault)                \
  template <class T>                                                                   \
  template <class... Arguments>                                                        \
  bool Container<T>::name(Arguments&&... arguments) constness {                        \
    return detail::files::work(detail::files::OnFault::on_fault, *this, arguments...); \
  }
#define FUSEMAT_FILE_MEMBERS(Container, kind)                                \
  FUSEMAT_FILE_MEMBER(Container, save, const, save_##kind, warn)             \
  FUSEMAT_FILE_MEMBER(Container, quiet_save, const, save_##kind, keep_quiet) \
  FUSEMAT_FILE_MEMBER(Container, load, , load_##kind, warn)                  \
  FUSEMAT_FILE_MEMBER(Container, quiet_load, , load_##kind, keep_quiet)

namespace fusemat {

FUSEMAT_FILE_MEMBERS(Mat, array)
FUSEMAT_FILE_MEMBERS(Cube, array)

}  // namespace fusemat
