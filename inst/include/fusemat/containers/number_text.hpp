// Reads numbers from the text of a file or a literal.
#pragma once

#include <cerrno>
#include <charconv>
#include <clocale>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <string>
#include <string_view>
#include <type_traits>

#include "../abi/api.hpp"
#include "half.hpp"

namespace fusemat::detail::text {

/// Why text cannot be read. Lines count from 1, and 0 stands for the whole.
struct Fault {
  uword line;
  std::string cause;
};

constexpr bool begins(std::string_view text, std::string_view start) {
  return text.substr(0, start.size()) == start;
}

/// Reads cells as numbers of type `T`. A comma in one is a decimal comma, if the file bears that
/// out.
template <class T>
class Numbers {
  using Limits = std::numeric_limits<T>;

 public:
  Computed<T> read(std::string_view cell, uword line) {
    cell_ = cell;
    line_ = line;
    word_ = cell;
    if (begins(word_, "\xE2\x88\x92")) word_.replace(0, 3, "-");  // the minus sign of typesetting
    if (begins(word_, "+") && !begins(word_, "+-")) word_.erase(0, 1);
    if constexpr (std::is_integral_v<T>) {
      T whole = 0;
      const char* const end = word_.data() + word_.size();
      const auto [stop, error] = std::from_chars(word_.data(), end, whole);
      if (error == std::errc() && stop == end) return whole;
    }
    const double value = real();
    if constexpr (std::is_integral_v<T>) {
      if (value != value) throw fault("is missing, which a matrix of integers cannot hold");
      if (value != std::floor(value)) throw fault("is not a whole number");
      if (value < static_cast<double>(Limits::min()) ||
          value > static_cast<double>(Limits::max()) || std::abs(value) >= 0x1p53) {
        throw fault("does not fit the matrix's integers");
      }
    } else if (std::isfinite(value) && std::isinf(Computed<T>(static_cast<T>(value)))) {
      throw fault("is too large for the matrix's type");
    }
    return static_cast<T>(value);
  }

  /// After the last cell.
  void require_one_style() const {
    if (comma_.line > 0 && point_.line > 0) {
      throw Fault{comma_.line, comma_.cause + " has a comma, but on line " +
                                   std::to_string(point_.line) + " " + point_.cause +
                                   " has a point"};
    }
    if (comma_.line > 0 && !has_decimal_comma_) {
      throw Fault{comma_.line, comma_.cause +
                                   " may have a decimal comma, or one for thousands: "
                                   "write it with a point, or with neither"};
    }
  }

 private:
  std::string shown() const {
    return '"' + std::string(cell_.substr(0, 40)) + (cell_.size() > 40 ? "...\"" : "\"");
  }
  Fault fault(const char* cause) const { return {line_, shown() + " " + cause}; }

  double real() {
    const std::size_t mark = word_.find_first_of(".,");
    if (mark != word_.npos) {
      note_mark(mark);
      word_.replace(mark, 1, std::localeconv()->decimal_point);
    }
    char* stop = nullptr;
    errno = 0;
    const double value = std::is_same_v<T, float> ? std::strtof(word_.c_str(), &stop)
                                                  : std::strtod(word_.c_str(), &stop);
    if (!word_.empty() && stop == word_.c_str() + word_.size()) {
      if (errno == ERANGE && std::isinf(value)) throw fault("is too large for the matrix's type");
      return value;
    }
    for (char& c : word_) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
    for (const char* missing : {"", "na", "n/a", "#n/a", "null", "none"}) {
      if (word_ == missing) return std::numeric_limits<double>::quiet_NaN();
    }
    throw fault("is not a number");
  }

  /// Only three digits that follow up to three others could be a group of thousands.
  void note_mark(std::size_t mark) {
    Fault& first = word_[mark] == ',' ? comma_ : point_;
    if (first.line == 0) first = {line_, shown()};
    if (word_[mark] != ',') return;
    const std::size_t start = word_[0] == '-' ? 1 : 0;
    const bool may_group = mark > start && mark - start <= 3 && word_[start] != '0' &&
                           word_.size() == mark + 4 &&
                           word_.find_first_not_of("0123456789", mark + 1) == word_.npos;
    has_decimal_comma_ = has_decimal_comma_ || !may_group;
  }

  std::string_view cell_;
  uword line_ = 0;
  std::string word_;
  Fault comma_{};  // the first cell with each mark
  Fault point_{};
  bool has_decimal_comma_ = false;
};

}  // namespace fusemat::detail::text
