// Writes Armadillo's formats, with the bytes that Armadillo 15 gives them in any locale.
#pragma once

#include <cmath>
#include <cstdio>
#include <ostream>
#include <string>
#include <string_view>
#include <type_traits>

#include "../algorithms/solvers/failure.hpp"
#include "file_contents.hpp"

namespace fusemat::detail::files {

template <class T, bool is_cube>
class Writer {
 public:
  /// A binary format needs the `array` of the contents, and any other their `values`.
  static void write(std::ostream& out, const Contents<T>& x, Format format) {
    if (format == Format::arma_ascii || format == Format::arma_binary) {
      put(out, kind_mark<is_cube>(format) + type_mark<T>() + '\n' + std::to_string(x.size.n_rows) +
                   ' ' + std::to_string(x.size.n_cols) +
                   (is_cube ? ' ' + std::to_string(x.size.n_slices) : "") + '\n');
    }
    if (is_binary(format)) {
      write_array(out, *x.array);
    } else if (format == Format::arma_ascii || format == Format::raw_ascii) {
      write_rows(out, x, ' ');
    } else if (is_table(format) && !is_cube) {
      write_rows(out, x, format == Format::csv_ascii ? ',' : ';');
    } else if (format == Format::coord_ascii && !is_cube) {
      write_coordinates(out, x);
    } else if (format == (is_cube ? Format::ppm_binary : Format::pgm_binary)) {
      write_image(out, x);
    } else {
      refuse_format<is_cube>(format);
    }
  }

 private:
  static void put(std::ostream& out, std::string_view bytes) {
    out.write(bytes.data(), static_cast<std::streamsize>(bytes.size()));
  }

  static void write_array(std::ostream& out, const Leaf<T>& x) {
    const auto put_values = [&](const void* values, uword n) {
      put(out, {static_cast<const char*>(values), n * sizeof(T)});
    };
    if (const void* const own = readable(x.buffer())) return put_values(own, count(x.size));
    in_pieces<T>(count(x.size), [&](T* piece, uword first, uword n) {
      download(x.buffer(), first, piece, n);
      put_values(piece, n);
    });
  }

  /// With the 17 digits that give the same double back.
  static std::string full_text(T value) {
    if constexpr (std::is_integral_v<T>) {
      return std::to_string(value);
    } else {
      if (!std::isfinite(value)) return std::isnan(value) ? "nan" : value > 0 ? "inf" : "-inf";
      char digits[40];
      std::snprintf(digits, sizeof digits, "%.16e", static_cast<double>(value));
      std::string word = digits;
      const std::size_t mark = word[0] == '-' ? 2 : 1;  // the locale's
      return word.replace(mark, word.rfind('e') - 16 - mark, ".");
    }
  }

  static std::string short_text(T value) {
    if constexpr (!std::is_integral_v<T>) {
      constexpr T limit = sizeof(T) == 4 ? 0x1p24 : 0x1p31;
      const bool is_small = value > -limit && value < (sizeof(T) == 4 ? limit : limit - 1);
      if (is_small && value == std::floor(value)) return std::to_string(static_cast<int>(value));
    }
    return full_text(value);
  }

  /// Between spaces, reals are lined up in columns.
  static void write_rows(std::ostream& out, const Contents<T>& x, char separator) {
    constexpr std::size_t width = 25;
    std::string line;
    for (uword row = 0, i = 0; row < x.size.n_rows * x.size.n_slices && out; ++row) {
      line.clear();
      for (uword col = 0; col < x.size.n_cols; ++col) {
        const T value = x.values[x.place_in_text(i++)];
        if (separator == ' ') {
          const std::string word = full_text(value);
          line.append(std::is_integral_v<T> ? 1 : width - word.size(), ' ') += word;
        } else {
          line.append(col > 0 ? 1 : 0, separator) += short_text(value);
        }
      }
      put(out, line += '\n');
    }
  }

  /// The last element is written even if it is 0, since it gives the size.
  static void write_coordinates(std::ostream& out, const Contents<T>& x) {
    for (uword i = 0; i < x.values.size(); ++i) {
      if (x.values[i] == 0 && i + 1 < x.values.size()) continue;
      put(out, std::to_string(i % x.size.n_rows) + ' ' + std::to_string(i / x.size.n_rows) + ' ' +
                   short_text(x.values[i]) + '\n');
    }
  }

  static void write_image(std::ostream& out, const Contents<T>& x) {
    if (is_cube && x.size.n_slices != 3) throw Fault{0, "ppm_binary needs 3 slices"};
    std::string pixels(x.values.size(), '\0');
    bool fits = true;
    for (uword i = 0; i < pixels.size(); ++i) {
      const T value = x.values[x.place_in_image(i)];
      const auto real = static_cast<double>(value);
      fits = fits && real > -1 && real < 256;
      if (std::is_integral_v<T> || std::abs(real) < 0x1p31) {
        pixels[i] = static_cast<char>(static_cast<sword>(value));
      }
    }
    if (!fits) warn("save(): an image holds 0 to 255, so other values have wrapped");
    put(out, (is_cube ? "P6\n" : "P5\n") + std::to_string(x.size.n_cols) + (is_cube ? '\n' : ' ') +
                 std::to_string(x.size.n_rows) + "\n255\n");
    put(out, pixels);
  }
};

}  // namespace fusemat::detail::files
