// `save` and `load` of fields of matrices, cubes and strings.
#pragma once

#include <algorithm>
#include <sstream>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "../containers/field.hpp"
#include "files.hpp"

namespace fusemat::detail::files {

inline constexpr const char* field_formats =
    "a field is for arma_binary, and one of three matrices also for ppm_binary";

/// A row of the field is a line, with spaces between its words.
template <class Field>
void write_words(std::ostream& out, const Field& words) {
  if (words.n_slices > 1) throw Fault{0, "a field of strings needs one slice"};
  bool is_plain = true;
  for (uword row = 0; row < words.n_rows; ++row) {
    for (uword col = 0; col < words.n_cols; ++col) {
      const std::string& word = words(row, col);
      is_plain = is_plain && !word.empty() && word.find_first_of(" \t\r\n\f\v") == word.npos;
      out << word << (col + 1 < words.n_cols ? ' ' : '\n');
    }
  }
  if (!is_plain) warn("save(): a string that is empty or has spaces will not load as it was");
}

template <class Field, class Stream>
Field read_words(Stream& in) {
  const std::string all = Source(in).text();
  std::vector<std::string> words;
  uword n_rows = 0;
  uword n_cols = 0;
  text::Records lines(all);
  for (uword line = 1; !lines.at_end(); ++line, lines.skip_line()) {
    const uword n_before = words.size();
    std::istringstream row{std::string(lines.peek())};
    for (std::string word; row >> word;) words.push_back(word);
    const uword n = words.size() - n_before;
    if (n == 0) continue;
    if (n_rows++ == 0) n_cols = n;
    if (n != n_cols) {
      throw Fault{line, "there are " + std::to_string(n) + " words, but the first line has " +
                            std::to_string(n_cols)};
    }
  }
  Field result(n_rows, n_cols);
  for (uword i = 0; i < words.size(); ++i) result(i / n_cols, i % n_cols) = std::move(words[i]);
  return result;
}

template <class X>
void write_arrays(std::ostream& out, const field<X>& arrays, Format format) {
  if (format == Format::arma_binary) {
    const bool is_deep = arrays.n_slices > 1;
    out << (is_deep ? "ARMA_FL3_BIN\n" : "ARMA_FLD_BIN\n") +
               std::to_string(arrays.n_slices > 0 ? arrays.n_rows : 0) + '\n' +
               std::to_string(arrays.n_cols) + '\n' +
               (is_deep ? std::to_string(arrays.n_slices) + '\n' : "");
    for (const X& x : arrays) WriterFor<X>::write(out, contents_of(x, format), format);
    return;
  }
  if (format != Format::ppm_binary || X::form == Form::cube || arrays.n_elem != 3) {
    throw Fault{0, field_formats};
  }
  Contents<ElementOf<X>> image{SizeCube(arrays(0).n_rows, arrays(0).n_cols, 3), {}};
  for (const X& colour : arrays) {
    if (size(colour) != size(arrays(0))) throw Fault{0, "the colours of an image need one size"};
    const auto values = downloaded(as_node(colour));
    image.values.insert(image.values.end(), values.begin(), values.end());
  }
  Writer<ElementOf<X>, true>::write(out, image, format);
}

template <class X, class Stream>
field<X> read_arrays(Stream& stream, Format format) {
  const auto allows = [&](Format own) { return format == own || format == Format::auto_detect; };
  Source in(stream);
  const std::string mark = in.word();
  if (allows(Format::ppm_binary) && mark == "P6" && X::form != Form::cube) {
    const auto image = Reader<typename X::elem_type, true>::read_image(in, mark);
    const auto [rows, cols, n_colours] = image.size;
    field<X> colours(n_colours);
    for (uword i = 0; i < n_colours; ++i) {
      const auto* first = image.values.data() + i * rows * cols;
      deliver(colours(i),
              Contents<ElementOf<X>>{SizeCube(rows, cols, 1), {first, first + rows * cols}});
    }
    return colours;
  }
  if (!allows(Format::arma_binary) || (mark != "ARMA_FLD_BIN" && mark != "ARMA_FL3_BIN")) {
    throw Fault{0, std::string("it has no field's header: ") + field_formats};
  }
  const SizeCube size = in.size(mark == "ARMA_FL3_BIN");
  stream.get();
  std::vector<X> arrays;  // grows with the file, whatever size that claims
  for (uword n = checked_count(CubeShape(size)); n > 0; --n) {
    if (stream.peek() < 0) throw Fault{0, too_short};
    deliver(arrays.emplace_back(), ReaderFor<X>::read(stream, Format::arma_binary));
  }
  field<X> result(size);
  std::move(arrays.begin(), arrays.end(), result.begin());
  return result;
}

/// Strings have one format, whichever is asked for.
template <class Object>
constexpr bool has_words() {
  static_assert(std::is_same_v<Object, std::string> || is_expression<Object>,
                "save() and load() need a field of matrices, cubes or strings");
  return std::is_same_v<Object, std::string>;
}

template <class Object, class Place, class... Type>
bool save_field(OnFault on_fault, const field<Object>& x, Place& place, Type... type) {
  [[maybe_unused]] const Format format = format_or(Format::arma_binary, type...);
  const auto write = [&](std::ostream& out) {
    if constexpr (has_words<Object>()) {
      write_words(out, x);
    } else {
      write_arrays(out, x, format);
    }
  };
  return reported("save", on_fault, place, [&] { write_to(place, write); });
}

template <class Object, class Place, class... Type>
bool load_field(OnFault on_fault, field<Object>& target, Place& place, Type... type) {
  [[maybe_unused]] const Format format = format_or(Format::auto_detect, type...);
  const auto read = [&](std::istream& in) {
    if constexpr (has_words<Object>()) {
      return read_words<field<Object>>(in);
    } else {
      return read_arrays<Object>(in, format);
    }
  };
  const bool is_loaded =
      reported("load", on_fault, place, [&] { target = read_from(place, read); });
  if (!is_loaded) target.reset();
  return is_loaded;
}

}  // namespace fusemat::detail::files

namespace fusemat {

FUSEMAT_FILE_MEMBERS(field, field)

}  // namespace fusemat
