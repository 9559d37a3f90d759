// Strings that the compiler puts together.
#pragma once

#include <cstddef>
#include <string_view>

#include "compiler.hpp"

namespace fusemat::detail {

/// Writes into memory or, given none, only counts.
class Writer {
 public:
  constexpr Writer() = default;
  constexpr explicit Writer(char* to) : to_(to), counting_(false) {}

  constexpr Writer& operator<<(std::string_view text) {
    const std::size_t n = text.size();
    if (!counting_) {
      const char* from = text.data();
      char* to = to_ + size_;
      // A compiler evaluates eight at a time in little over half the time.
      for (std::size_t left = n / 8; left > 0; --left, to += 8, from += 8) {
        to[0] = from[0], to[1] = from[1], to[2] = from[2], to[3] = from[3];
        to[4] = from[4], to[5] = from[5], to[6] = from[6], to[7] = from[7];
      }
      for (std::size_t i = 0; i < n % 8; ++i) to[i] = from[i];
    }
    size_ += n;
    return *this;
  }

  constexpr Writer& operator<<(unsigned number) {
    if (number >= 10) *this << number / 10;
    return *this << std::string_view("0123456789").substr(number % 10, 1);
  }

  constexpr std::size_t size() const { return size_; }

 private:
  char* to_ = nullptr;
  std::size_t size_ = 0;
  bool counting_ = true;
};

template <std::size_t N>
struct Text {
  char chars[N + 1];
  constexpr std::string_view view() const { return {chars, N}; }
};

template <class Author>
constexpr auto make_text() {
  constexpr std::size_t size = [] {
    Writer counter;
    Author::write(counter);
    return counter.size();
  }();
  Text<size> text{};
  Writer writer(text.chars);
  Author::write(writer);
  return text;
}

/// What `Author::write(Writer&)` writes, as a constant in the binary.
template <class Author>
FUSEMAT_HIDDEN inline constexpr auto text_by = make_text<Author>();

}  // namespace fusemat::detail
