// Reads Armadillo's formats. Memory grows with the bytes that are there, whatever a header claims.
#pragma once

#include <algorithm>
#include <cmath>
#include <istream>
#include <limits>
#include <new>
#include <sstream>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "../eval/search.hpp"
#include "../eval/transfer.hpp"
#include "../expr/cubes.hpp"
#include "../expr/operators.hpp"
#include "file_contents.hpp"
#include "text_table.hpp"

namespace fusemat::detail::files {

inline constexpr const char* too_short = "it is shorter than its header says";

/// Takes the parts of a file from a stream, and leaves the stream after them.
template <class Stream>
class Source {
 public:
  explicit Source(Stream& in) : in_(in) {}

  uword line() const { return line_; }

  std::string bytes() {
    std::string all;
    for (char piece[16384]; in_.read(piece, sizeof piece), in_.gcount() > 0;) {
      all.append(piece, static_cast<std::size_t>(in_.gcount()));
    }
    if (in_.bad()) throw Fault{0, "it could not be read to its end"};
    return all;
  }

  std::string text() {
    return text::decoded<std::conditional_t<std::is_void_v<Stream>, Stream, char16_t>>(bytes());
  }

  /// It is empty at the end.
  std::string word() {
    skip_spaces();
    std::string letters;
    in_ >> letters;
    return letters;
  }

  /// A number of a header, where an image may have comments.
  uword side() {
    for (std::string comment; skip_spaces(), in_.peek() == '#';) std::getline(in_, comment);
    const std::string digits = word();
    if (digits.empty()) throw Fault{0, "its header has no size"};
    return text::Numbers<uword>().read(digits, line_);
  }

  SizeCube size(bool has_slices) {
    const uword rows = side();
    const uword cols = side();
    return SizeCube(rows, cols, has_slices ? side() : 1);
  }

  /// Takes the one byte which ends a header, before so many `bytes` of values.
  void end_header(uword bytes) {
    if (in_.get() == '\r' && in_.peek() == '\n' && bytes_left() != bytes) {
      in_.get();
      if (bytes_left() != bytes) {
        throw Fault{0, "its line endings have been changed: copy it as binary, and not as text"};
      }
    }
  }

  /// Many values that are known to be there go straight to the device.
  template <class T>
  Contents<T> contents(SizeCube size) {
    const uword n = checked_count(CubeShape(size));
    if (n < 4096 || bytes_left() / sizeof(T) < n) return {size, values<T>(n)};
    Leaf<T> array = new_leaf<T>(nullptr, SizeMat(n, 1));
    if (void* const own = writable(array.buffer())) {
      read(static_cast<T*>(own), n);
    } else {
      in_pieces<T>(n, [&](T* piece, uword first, uword length) {
        read(piece, length);
        upload(array.buffer(), first, piece, length);
      });
    }
    return {size, {}, std::move(array)};
  }

  template <class T>
  std::vector<T> values(uword n) {
    std::vector<T> all;
    constexpr uword piece = 1 << 20;
    if (n > piece && bytes_left() / sizeof(T) >= n) all.reserve(n);
    while (all.size() < n) {
      const uword n_read = all.size();
      all.resize(n_read + std::min(piece, n - n_read));
      read(&all[n_read], all.size() - n_read);
    }
    return all;
  }

  /// The first letters that are no space. The stream stays where it is, so it must be able to seek.
  std::string opening() {
    const auto start = in_.tellg();
    std::string head(32, '\0');
    head.resize(static_cast<std::size_t>(in_.read(head.data(), 32).gcount()));
    if (in_.bad()) throw Fault{0, "it could not be read"};
    in_.clear();
    in_.seekg(start);
    if (text::begins(head, text::byte_order_mark)) head.erase(0, text::byte_order_mark.size());
    if (head.empty()) throw Fault{0, "it is empty"};
    return head.erase(0, head.find_first_not_of(" \t\r\n"));
  }

  /// 0 if the stream cannot say.
  uword bytes_left() {
    const auto start = in_.tellg();
    if (start < 0) return 0;
    const auto end = in_.seekg(0, Stream::end).tellg();
    in_.clear();
    in_.seekg(start);
    return end > start ? end - start : 0;
  }

 private:
  static bool is_space(int c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

  void skip_spaces() {
    while (is_space(in_.peek())) line_ += in_.get() == '\n' ? 1 : 0;
  }

  template <class T>
  void read(T* to, uword n) {
    if (!in_.read(reinterpret_cast<char*>(to), static_cast<std::streamsize>(n * sizeof(T))))
      throw Fault{0, too_short};
  }

  Stream& in_;
  uword line_ = 1;
};

/// For a matrix or cube of `Element`s, which every value must fit.
template <class Element, bool is_cube>
class Reader {
  using T = Computed<Element>;
  using Stream = std::conditional_t<std::is_void_v<T>, T, std::istream>;
  using In = Source<Stream>;

 public:
  static Contents<T> read(Stream& stream, Format format) {
    In in(stream);
    if (format == Format::auto_detect && stream.tellg() < 0) {
      std::istringstream seekable(in.bytes());
      return read(seekable, format);
    }
    if (format == Format::auto_detect) format = guess(in.opening());
    if (format == Format::arma_ascii) return read_sized(in);
    if (format == Format::arma_binary) return read_binary(in);
    if (format == Format::raw_binary) return read_raw(in);
    if (format == Format::coord_ascii && !is_cube) return read_coordinates(in.text());
    if (format == image) return read_image(in, in.word());
    if (!is_table(format) && format != Format::raw_ascii) refuse_format<is_cube>(format);
    return read_table(stream, format == Format::ssv_ascii ? ';' : ' ', format, nullptr);
  }

  static Contents<T> read_table(Stream& stream, char usual, Format format,
                                std::vector<std::string>* header) {
    Literal<T> table = text::TableReader<Element>::read(In(stream).text(), usual,
                                                        format == Format::raw_ascii, header);
    const uword n_slices = is_cube && table.values.empty() ? 0 : 1;
    return {SizeCube(table.size.n_rows, table.size.n_cols, n_slices), std::move(table.values)};
  }

  /// Netpbm's formats, whose first word has been read. A pixel of two bytes has the high one first.
  static Contents<T> read_image(In& in, const std::string& mark) {
    if (mark != (is_cube ? "P6" : "P5")) {
      throw Fault{0, is_cube ? "it is no binary PPM image" : "it is no binary PGM image"};
    }
    const uword cols = in.side();
    const SizeCube size(in.side(), cols, is_cube ? 3 : 1);
    const uword brightest = in.side();
    if (brightest == 0 || brightest > 65535) throw Fault{0, "a pixel needs 1 to 16 bits"};
    const uword n = checked_count(CubeShape(size));
    const bool is_wide = brightest > 255;
    const uword n_bytes = checked_count(SizeMat(n, is_wide ? 2 : 1));
    in.end_header(n_bytes);
    const auto bytes = in.template values<u8>(n_bytes);
    Contents<T> x{size, std::vector<T>(n)};
    for (uword i = 0; i < n; ++i) {
      const int pixel = is_wide ? bytes[2 * i] << 8 | bytes[2 * i + 1] : bytes[i];
      const T value = static_cast<T>(pixel);
      if (static_cast<int>(value) != pixel) refuse_value(std::to_string(pixel));
      x.values[x.place_in_image(i)] = value;
    }
    return fitted(std::move(x));
  }

  /// Throws if a float is too large for 16 bits.
  static Contents<T> fitted(Contents<T> x) {
    if constexpr (is_half<Element>) {
      if (x.array) {
        const auto stored = widened(narrowed<Element>(*x.array));
        if (!ever(unary<ops::is_infinite_op>(stored) % unary<ops::is_finite_op>(*x.array)))
          return x;
        x.values = downloaded(*x.array);
      }
      for (const float value : x.values) {
        if (std::isfinite(value) && std::isinf(static_cast<float>(Element(value)))) {
          refuse_value(std::to_string(value));
        }
      }
    }
    return x;
  }

 private:
  static constexpr Format image = is_cube ? Format::ppm_binary : Format::pgm_binary;

  /// A format with no mark of its own is taken for a table, and never for raw bytes.
  static Format guess(const std::string& head) {
    if (text::begins(head, "ARMA_")) {
      return head.find("_TXT_") == 8 ? Format::arma_ascii : Format::arma_binary;
    }
    if (text::begins(head, "\x89HDF")) return Format::hdf5_binary;
    const bool is_image = (text::begins(head, "P5") || text::begins(head, "P6")) &&
                          head.find_first_of(" \t\r\n") == 2;
    return is_image ? image : Format::csv_ascii;
  }

  /// The part of the first word that names the element's type.
  static std::string read_mark(In& in, Format format) {
    std::string mark = in.word();
    if (text::begins(mark, text::byte_order_mark)) mark.erase(0, text::byte_order_mark.size());
    const std::string kind = kind_mark<is_cube>(format);
    if (text::begins(mark, kind)) return mark.substr(kind.size());
    const std::string got = text::begins(mark, "ARMA_") ? ", but has " + mark.substr(0, 18) : "";
    throw Fault{0, "it needs a header that begins with " + kind + got};
  }

  [[noreturn]] static void refuse_value(const std::string& value) {
    throw Fault{0, value + " is too large for the matrix's type"};
  }

  /// As in Armadillo the type must be the same, but that 32-bit integers fill 64-bit ones.
  static Contents<T> read_binary(In& in) {
    using Short = std::conditional_t<std::is_signed_v<T>, s32, u32>;
    using Narrow = std::conditional_t<std::is_integral_v<T> && sizeof(T) == 8, Short,
                                      std::conditional_t<std::is_same_v<Element, fp16>, fp16, T>>;
    const std::string type = read_mark(in, Format::arma_binary);
    const SizeCube size = in.size(is_cube);
    const uword n = checked_count(CubeShape(size));
    if (type == type_mark<T>()) {
      in.end_header(n * sizeof(T));
      return fitted(in.template contents<T>(size));
    }
    if (type != type_mark<Narrow>()) {
      throw Fault{0, "its elements are " + type.substr(0, 5) + ", and not " + type_mark<T>() +
                         ": load it as their type, and use conv_to"};
    }
    in.end_header(n * sizeof(Narrow));
    const std::vector<Narrow> narrow = in.template values<Narrow>(n);
    return {size, std::vector<T>(narrow.begin(), narrow.end())};
  }

  static Contents<T> read_raw(In& in) {
    if (const uword n = in.bytes_left(); n > 0 && n % sizeof(T) == 0)
      return fitted(in.template contents<T>(SizeCube(n / sizeof(T), 1, 1)));
    const std::string bytes = in.bytes();
    if (bytes.size() % sizeof(T) != 0) {
      throw Fault{0, "its length is no multiple of " + std::to_string(sizeof(T)) + " bytes"};
    }
    std::vector<T> values(bytes.size() / sizeof(T));
    bytes.copy(reinterpret_cast<char*>(values.data()), bytes.size());
    return fitted({SizeCube(values.size(), 1, 1), std::move(values)});
  }

  /// A line for the type, one for the size, and the values row by row. More may follow in a stream.
  static Contents<T> read_sized(In& in) {
    read_mark(in, Format::arma_ascii);
    const SizeCube size = in.size(is_cube);
    text::Numbers<Element> numbers;
    std::vector<T> values;
    for (uword n = checked_count(CubeShape(size)); n > 0; --n) {
      const std::string word = in.word();
      if (word.empty()) throw Fault{in.line(), "the values end early"};
      values.push_back(numbers.read(word, in.line()));
    }
    numbers.require_one_style();
    Contents<T> x{size, values};
    for (uword i = 0; i < values.size(); ++i) x.values[x.place_in_text(i)] = values[i];
    return x;
  }

  /// Each line has a row, a column and a value. The other elements are 0.
  static Contents<T> read_coordinates(const std::string& all) {
    std::vector<std::pair<SizeMat, T>> entries;
    SizeMat size;
    text::Numbers<uword> indices;
    text::Numbers<Element> numbers;
    std::vector<std::string_view> cells;
    for (text::Records records(all); records.skip_blanks(), !records.at_end();) {
      records.read(text::separator_of(records.peek(), ' ') == ',' ? ',' : ' ', cells);
      const uword line = records.line();
      if (cells.size() != 3) throw Fault{line, "it needs a row, a column and a value"};
      const SizeMat at(indices.read(cells[0], line), indices.read(cells[1], line));
      if ((at.n_rows | at.n_cols) >> 32 != 0) throw Fault{line, "the place is too far out"};
      entries.emplace_back(at, numbers.read(cells[2], line));
      size = SizeMat(std::max(size.n_rows, at.n_rows + 1), std::max(size.n_cols, at.n_cols + 1));
    }
    numbers.require_one_style();
    if (checked_count(size) > std::vector<T>().max_size()) throw std::bad_alloc();
    Contents<T> x{SizeCube(size.n_rows, size.n_cols, 1), std::vector<T>(count(size))};
    for (const auto& [at, value] : entries) x.values[at.n_rows + at.n_cols * size.n_rows] = value;
    return x;
  }
};

}  // namespace fusemat::detail::files
