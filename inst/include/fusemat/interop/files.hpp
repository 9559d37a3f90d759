// `save` and `load`. Tables in text are read here, and everything else is left to Armadillo.
#pragma once

#include <algorithm>
#include <cmath>
#include <iosfwd>
#include <istream>
#include <new>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "../algorithms/solvers/failure.hpp"
#include "../containers/field.hpp"
#include "armadillo.hpp"
#include "claims.hpp"
#include "text_table.hpp"

namespace fusemat::detail {

template <class X, class = void>
inline constexpr bool is_defined = false;
template <class X>
inline constexpr bool is_defined<X, std::void_t<decltype(sizeof(X))>> = true;

template <class Host>
struct Defined {
  static_assert(is_defined<Host>, "save() and load() need Armadillo: include <armadillo>");
  using type = Host;
};

/// Armadillo's container for what ours holds.
template <class X>
struct FileTwin {
  using type = X;
};
#define FUSEMAT_TWIN(Container) \
  template <class T>            \
  struct FileTwin<Container<T>> : Defined<arma::Container<Computed<T>>> {};
FUSEMAT_TWIN(Mat)
FUSEMAT_TWIN(Col)
FUSEMAT_TWIN(Row)
FUSEMAT_TWIN(Cube)
#undef FUSEMAT_TWIN
template <class Object>
struct FileTwin<field<Object>> : Defined<arma::field<typename FileTwin<Object>::type>> {};

template <class X>
using TwinOf = typename FileTwin<X>::type;

/// A file has 16-bit reals as floats.
template <template <class> class Container, class T, class Host>
void take_file(Container<T>& target, const Host& host) {
  if constexpr (is_half<T>) {
    target = Container<float>(host);
  } else {
    target = host;
  }
}

template <class X, class = void>
inline constexpr bool is_csv_name = false;
template <class X>
inline constexpr bool is_csv_name<X, std::void_t<decltype(std::declval<X&>().header_rw)>> = true;

/// Fills `Host`, which is Armadillo's matrix or cube, from a file whose values must fit `Element`.
template <class Host, class Element>
class Loader {
  using T = typename Host::elem_type;
  // These wait for Armadillo and its <fstream>.
  using Char = std::conditional_t<std::is_void_v<T>, T, char>;
  using Format = std::conditional_t<std::is_void_v<T>, T, arma::file_type>;
  using Stream = std::basic_istream<Char>;
  static constexpr bool is_cube = Foreign<Host>::form == Form::cube;

 public:
  /// The arguments are those of Armadillo's `load`.
  template <class Source, class... Type>
  static bool load(Host& out, Source&& source, Type... type) {
    std::string name;
    text::Fault fault{};
    try {
      if constexpr (std::is_base_of_v<Stream, std::decay_t<Source>>) {
        return read(out, source, type...);
      } else if constexpr (is_csv_name<std::decay_t<Source>>) {
        name = source.filename;
        return read_csv(out, source, type...);
      } else if constexpr (std::is_convertible_v<Source, std::string>) {
        name = source;
        return read_file(out, name, type...);
      } else {
        return fitted(out, out.load(std::forward<Source>(source), type...));
      }
    } catch (const text::Fault& own) {
      fault = own;
    } catch (const std::bad_alloc&) {
      fault.cause = "there is no room for as many values as it says";
    } catch (const std::logic_error& error) {
      fault.cause = error.what();
    }
    const std::string line = fault.line > 0 ? "line " + std::to_string(fault.line) : "";
    const std::string place = name + (name.empty() || line.empty() ? "" : ", ") + line;
    warn("load(): " + place + (place.empty() ? "" : ": ") + fault.cause);
    out.reset();
    return false;
  }

 private:
  static bool read_file(Host& out, const std::string& name, Format format = Format::auto_detect) {
    std::basic_ifstream<Char> file(name, Stream::binary);
    if (!file) throw text::Fault{0, "it cannot be opened"};
    if (format == Format::auto_detect && file.tellg() >= 0) format = guess(file);
    if (format == Format::hdf5_binary || format == Format::hdf5_binary_trans) {
      return fitted(out, out.load(name, format));
    }
    return read(out, file, format);
  }

  static bool read(Host& out, Stream& in, Format format = Format::auto_detect) {
    if (format == Format::auto_detect && in.tellg() < 0) {
      std::basic_istringstream<Char> seekable(bytes_in(in));
      return read(out, seekable);
    }
    if (format == Format::auto_detect) format = guess(in);
    if (format == Format::arma_ascii) {
      read_sized(out, in);
    } else if (format == Format::coord_ascii && !is_cube) {
      read_coordinates(out, text_in(in));
    } else if (is_table(format) || format == Format::raw_ascii) {
      take(out,
           text::TableReader<Element>::read(text_in(in), format == Format::ssv_ascii ? ';' : ' ',
                                            format == Format::raw_ascii, nullptr));
    } else {
      if (format != Format::raw_binary) require_claimed_bytes(in);
      return fitted(out, out.load(in, format));
    }
    return true;
  }

  static bool is_table(Format format) {
    return format == Format::csv_ascii || format == Format::ssv_ascii;
  }

  template <class Spec>
  static bool read_csv(Host& out, const Spec& spec, Format format = Format::csv_ascii) {
    enum : unsigned { trans = 1, no_header = 2, with_header = 4, semicolon = 8 };  // csv_opts
    const unsigned flags = spec.opts.flags;
    if (!is_table(format) && format != Format::raw_ascii && format != Format::auto_detect) {
      throw text::Fault{0, "csv_name is for tables of text"};
    }
    std::basic_ifstream<Char> file(spec.filename, Stream::binary);
    if (!file) throw text::Fault{0, "it cannot be opened"};
    const bool has_header = (flags & (no_header | with_header)) == with_header;
    const char usual = format == Format::ssv_ascii || (flags & semicolon) != 0 ? ';' : ',';
    std::vector<std::string> names;
    if (has_header) spec.header_rw.reset();
    take(out, text::TableReader<Element>::read(text_in(file), usual, format == Format::raw_ascii,
                                               has_header ? &names : nullptr));
    const bool turns = (flags & trans) != 0;
    if (has_header) {
      names.resize(std::max<std::size_t>(names.size(), out.n_cols));
      spec.header_rw.set_size(turns ? names.size() : 1, turns ? 1 : names.size());
      for (std::size_t i = 0; i < names.size(); ++i) spec.header_rw(i) = names[i];
    }
    if (turns) inplace_strans(out);
    return true;
  }

  static std::string bytes_in(Stream& in) {
    std::string bytes;
    for (char piece[16384]; in.read(piece, sizeof piece), in.gcount() > 0;) {
      bytes.append(piece, static_cast<std::size_t>(in.gcount()));
    }
    if (in.bad()) throw text::Fault{0, "it could not be read to its end"};
    return bytes;
  }

  static std::string text_in(Stream& in) {
    return text::decoded<std::conditional_t<std::is_void_v<T>, T, char16_t>>(bytes_in(in));
  }

  /// The stream stays where it is.
  static std::string start_of(Stream& in, std::streamsize n) {
    const auto start = in.tellg();
    std::string bytes(static_cast<std::size_t>(n), '\0');
    bytes.resize(static_cast<std::size_t>(in.read(bytes.data(), n).gcount()));
    in.clear();
    in.seekg(start);
    return bytes;
  }

  /// A format with no mark of its own is taken for a table, and never for raw bytes.
  static Format guess(Stream& in) {
    std::string head = start_of(in, 16);
    if (text::begins(head, text::byte_order_mark)) head.erase(0, text::byte_order_mark.size());
    if (head.empty()) throw text::Fault{0, "it is empty"};
    if (text::begins(head, is_cube ? "ARMA_CUB_TXT" : "ARMA_MAT_TXT")) return Format::arma_ascii;
    if (text::begins(head, "ARMA_")) return Format::arma_binary;
    if (text::begins(head, "\x89HDF")) return Format::hdf5_binary;
    const bool is_image =
        text::begins(head, is_cube ? "P6" : "P5") && head.find_first_of(" \t\r\n") == 2;
    return !is_image ? Format::csv_ascii : is_cube ? Format::ppm_binary : Format::pgm_binary;
  }

  /// For what Armadillo has read.
  static bool fitted([[maybe_unused]] const Host& out, bool loaded) {
    if constexpr (is_half<Element>) {
      for (const float value : out) {
        if (std::isfinite(value) && std::isinf(static_cast<float>(Element(value)))) {
          throw text::Fault{0, std::to_string(value) + " is too large for the matrix's type"};
        }
      }
    }
    return loaded;
  }

  static void take(Host& out, const Literal<T>& table) {
    if constexpr (is_cube) {
      out.set_size(table.size.n_rows, table.size.n_cols, table.values.empty() ? 0 : 1);
    } else {
      out.set_size(table.size.n_rows, table.size.n_cols);
    }
    std::copy(table.values.begin(), table.values.end(), out.begin());
  }

  /// A line for the type, one for the size, and the values row by row. More may follow in a stream.
  static void read_sized(Host& out, Stream& in) {
    uword line = 1;
    std::string word;
    const auto next = [&]() -> const std::string& {
      for (int c = in.peek(); c == ' ' || (c >= '\t' && c <= '\r'); c = in.peek()) {
        line += in.get() == '\n' ? 1 : 0;
      }
      if (!(in >> word)) throw text::Fault{line, "the values end early"};
      return word;
    };
    if (next().find(is_cube ? "ARMA_CUB_TXT" : "ARMA_MAT_TXT") > text::byte_order_mark.size()) {
      throw text::Fault{line, "the header of arma_ascii is missing"};
    }
    uword sides[] = {0, 0, 1};
    for (int i = 0; i < (is_cube ? 3 : 2); ++i) {
      next();
      sides[i] = text::Numbers<uword>().read(word, line);
    }
    const auto [rows, cols, slices] = sides;
    text::Numbers<Element> numbers;
    std::vector<T> values;  // grows with the file, whatever size that claims
    for (uword n = checked_count(CubeShape(SizeCube(rows, cols, slices))); n > 0; --n) {
      next();
      values.push_back(numbers.read(word, line));
    }
    numbers.require_one_style();
    if constexpr (is_cube) {
      out.set_size(rows, cols, slices);
    } else {
      out.set_size(rows, cols);
    }
    for (uword i = 0; i < values.size(); ++i) {
      out[i / cols % rows + i % cols * rows + i / cols / rows * rows * cols] = values[i];
    }
  }

  /// Each line has a row, a column and a value. The other elements are 0.
  static void read_coordinates(Host& out, const std::string& all) {
    std::vector<std::pair<SizeMat, T>> entries;
    SizeMat size;
    text::Numbers<uword> indices;
    text::Numbers<Element> numbers;
    std::vector<std::string_view> cells;
    for (text::Records records(all); records.skip_blanks(), !records.at_end();) {
      records.read(text::separator_of(records.peek(), ' ') == ',' ? ',' : ' ', cells);
      const uword line = records.line();
      if (cells.size() != 3) throw text::Fault{line, "it needs a row, a column and a value"};
      const SizeMat at(indices.read(cells[0], line), indices.read(cells[1], line));
      if ((at.n_rows | at.n_cols) >> 32 != 0) throw text::Fault{line, "the place is too far out"};
      entries.emplace_back(at, numbers.read(cells[2], line));
      size = SizeMat(std::max(size.n_rows, at.n_rows + 1), std::max(size.n_cols, at.n_cols + 1));
    }
    numbers.require_one_style();
    if (checked_count(size) > std::vector<T>().max_size()) throw std::bad_alloc();
    if constexpr (!is_cube) {
      out.zeros(size.n_rows, size.n_cols);
      for (const auto& [at, value] : entries) out.at(at.n_rows, at.n_cols) = value;
    }
  }
};

/// Whether a field's file or stream has all that its headers say. It warns if not.
template <class Source, class... Type>
bool has_claimed_bytes(Source& source, Type... /*type*/) try {
  if constexpr (std::is_base_of_v<std::istream, Source>) {
    require_claimed_bytes(source);
  } else {
    std::basic_ifstream<std::conditional_t<std::is_void_v<Source>, Source, char>> file(
        source, std::istream::binary);
    require_claimed_bytes(file);
  }
  return true;
} catch (const text::Fault& fault) {
  warn("load(): " + fault.cause);
  return false;
}

}  // namespace fusemat::detail

namespace fusemat {

#define FUSEMAT_SAVE(Container)                                                       \
  template <class T>                                                                  \
  template <class... Arguments>                                                       \
  bool Container<T>::save(Arguments&&... arguments) const {                           \
    const auto host = static_cast<detail::TwinOf<Container>>(detail::as_node(*this)); \
    return host.save(std::forward<Arguments>(arguments)...);                          \
  }
FUSEMAT_SAVE(Mat)
FUSEMAT_SAVE(Cube)
#undef FUSEMAT_SAVE

// As in Armadillo, a file that cannot be read leaves the container empty.

template <class T>
template <class... Arguments>
bool Mat<T>::load(Arguments&&... arguments) {
  using namespace detail;
  TwinOf<Mat> host;
  bool loaded = Loader<TwinOf<Mat>, T>::load(host, std::forward<Arguments>(arguments)...);
  try {
    checked_size(SizeMat(host.n_rows, host.n_cols));
  } catch (const std::logic_error& error) {
    if (loaded) warn(std::string("load(): the file does not fit: ") + error.what());
    loaded = false;
  }
  if (loaded) {
    take_file(*this, host);
  } else if (!borrowed_) {
    reset();
  }
  return loaded;
}

template <class T>
template <class... Arguments>
bool Cube<T>::load(Arguments&&... arguments) {
  using namespace detail;
  TwinOf<Cube> host;
  const bool loaded = Loader<TwinOf<Cube>, T>::load(host, std::forward<Arguments>(arguments)...);
  take_file(*this, host);
  return loaded;
}

template <class Object>
template <class... Arguments>
bool field<Object>::save(Arguments&&... arguments) const {
  detail::TwinOf<field> host(this->n_rows, this->n_cols, this->n_slices);
  for (uword i = 0; i < this->n_elem; ++i) {
    const detail::TwinOf<Object> twin = objects_[i];
    host[i] = twin;
  }
  return host.save(std::forward<Arguments>(arguments)...);
}

template <class Object>
template <class... Arguments>
bool field<Object>::load(Arguments&&... arguments) {
  detail::TwinOf<field> host;
  const bool is_text = std::is_same_v<Object, std::string>;
  const bool loaded =
      (is_text || detail::has_claimed_bytes(arguments...)) && host.load(arguments...);
  set_size(host.n_rows, host.n_cols, host.n_slices);
  for (uword i = 0; i < this->n_elem; ++i) objects_[i] = host[i];
  return loaded;
}

#ifdef ARMA_INCLUDES
using arma::arma_ascii, arma::arma_binary, arma::auto_detect, arma::coord_ascii, arma::csv_ascii,
    arma::hdf5_binary, arma::pgm_binary, arma::ppm_binary, arma::raw_ascii, arma::raw_binary,
    arma::ssv_ascii;
using arma::csv_name, arma::file_type, arma::hdf5_name;
namespace csv_opts = arma::csv_opts;
namespace hdf5_opts = arma::hdf5_opts;
#endif

}  // namespace fusemat
