// Matrices written out in a program, as nested lists or as text.
#pragma once

#include <algorithm>
#include <cstddef>
#include <exception>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

#include "../abi/types.hpp"
#include "../expr/form.hpp"
#include "../expr/size.hpp"
#include "number_text.hpp"

namespace fusemat::detail {

template <class T>
struct Literal {
  SizeMat size;
  std::vector<T> values;  // column by column
};

/// Short rows are padded with zeros.
template <class T, class Rows>
Literal<T> literal_from_rows(const Rows& rows) {
  std::size_t width = 0;
  for (const auto& row : rows) width = std::max(width, row.size());
  Literal<T> result{SizeMat(rows.size(), width), std::vector<T>(rows.size() * width)};
  std::size_t row_index = 0;
  for (const auto& row : rows) {
    std::size_t index = row_index++;
    for (const T value : row) {
      result.values[index] = value;
      index += rows.size();
    }
  }
  return result;
}

template <class T>
T parse_element(const std::string& word) {
  try {
    return text::Numbers<T>().read(word, 1);
  } catch (const text::Fault& fault) {
    throw std::invalid_argument("Mat(): " + fault.cause);
  }
}

/// Semicolons part the rows, and spaces or commas the elements.
template <class T>
Literal<T> literal_from_text(std::string text) {
  std::replace(text.begin(), text.end(), ',', ' ');
  std::istringstream lines(text);
  std::vector<std::vector<T>> rows;
  for (std::string line; std::getline(lines, line, ';');) {
    std::istringstream words(line);
    std::vector<T> row;
    for (std::string word; words >> word;) row.push_back(parse_element<T>(word));
    if (row.empty()) continue;
    if (!rows.empty() && row.size() != rows[0].size()) {
      throw std::logic_error("Mat(): the first row has " + std::to_string(rows[0].size()) +
                             " elements, but a later one has " + std::to_string(row.size()));
    }
    rows.push_back(row);
  }
  return literal_from_rows<T>(rows);
}

struct EndOfRow {};

/// Collects what follows a matrix's `<<`, and assigns it as it is destroyed. Short rows end in 0.
template <class Matrix>
class Injector {
  using T = typename Matrix::elem_type;

 public:
  template <class First>
  Injector(Matrix& target, First first) : target_(target) {
    *this << first;
  }
  Injector(const Injector&) = delete;
  Injector& operator=(const Injector&) = delete;

  ~Injector() noexcept(false) {  // NOLINT(bugprone-exception-escape)
    if (std::uncaught_exceptions() > n_exceptions_) return;
    if (rows_.back().empty()) rows_.pop_back();
    SizeMat size(rows_.size(), 0);
    for (const auto& row : rows_) size.n_cols = std::max<uword>(size.n_cols, row.size());
    std::vector<T> values(count(size));
    for (uword i = 0; i < size.n_rows; ++i) {
      for (uword j = 0; j < rows_[i].size(); ++j) values[i + j * size.n_rows] = rows_[i][j];
    }
    const bool turns = target_.form_ == Form::column && size.n_rows == 1;
    target_.copy_from(values.data(), turns ? transposed(size) : size);
  }

  Injector& operator<<(T value) { return rows_.back().push_back(value), *this; }
  Injector& operator<<(EndOfRow /*end*/) { return rows_.emplace_back(), *this; }

 private:
  Matrix& target_;
  std::vector<std::vector<T>> rows_ = std::vector<std::vector<T>>(1);
  int n_exceptions_ = std::uncaught_exceptions();
};

}  // namespace fusemat::detail

namespace fusemat {

inline constexpr detail::EndOfRow endr{};

}  // namespace fusemat
