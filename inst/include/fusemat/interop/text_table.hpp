// Reads a table of numbers from text. Where a reading would be a guess, it throws a `Fault`.
#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "../containers/literal.hpp"
#include "text_layout.hpp"

namespace fusemat::detail::text {

/// Blank lines are passed over, and so are empty cells beyond the last name of a header.
template <class T>
class TableReader {
 public:
  /// `usual` is the separator of a file that shows none. With `pads`, tabs that would leave a
  /// column empty, and separators that end each line, are known to mean nothing.
  static Literal<Computed<T>> read(std::string_view text, char usual, bool pads,
                                   std::vector<std::string>* header) {
    const Layout layout = Opening::of(text, usual, header != nullptr);
    if (layout.separator != '\t') return TableReader(layout, header).table(pads);
    // Tabs may part cells, some of them empty, or only line the columns up.
    bool are_spaces = true;
    try {
      const TableReader parted(layout, header);
      const bool has_gap = parted.has_column_of_nothing();
      are_spaces = has_gap && (pads || header != nullptr);
      if (has_gap && !are_spaces) {
        throw Fault{parted.first_line_,
                    "tabs leave a column empty: write NaN in it, or if they only line up the "
                    "others, ask for raw_ascii"};
      }
      if (!are_spaces) return parted.table(pads);
    } catch (const Fault&) {
      if (!are_spaces) throw;
    }
    return TableReader({layout.start, ' '}, header).table(pads);
  }

 private:
  TableReader(Layout layout, std::vector<std::string>* header) : has_header_(header != nullptr) {
    Records& records = layout.start;
    if (header != nullptr && !records.at_end()) read_header(records, layout.separator, *header);
    for (;;) {
      const uword blank = records.skip_blanks(layout.separator);
      if (first_blank_ == 0) first_blank_ = blank;
      if (records.at_end()) break;
      if (records.at_comment()) {
        records.skip_line();
        continue;
      }
      records.read(layout.separator, cells_);
      if (used_width(cells_) > 0) {
        add_row(records.line());
      } else if (first_empty_ == 0) {
        first_empty_ = records.line();
      }
    }
    numbers_.require_one_style();
  }

  void read_header(Records& records, char separator, std::vector<std::string>& names) {
    records.read(separator, cells_);
    names.assign(cells_.begin(), cells_.begin() + static_cast<sword>(used_width(cells_)));
    for (std::string& name : names) {
      used_.push_back(!name.empty());
      std::size_t n = 0;
      for (std::size_t i = 0; i < name.size(); i += name.compare(i, 2, "\"\"") == 0 ? 2 : 1) {
        name[n++] = name[i];
      }
      name.resize(n);
    }
    n_named_ = names.size();
    note_width(records.line());
  }

  void note_width(uword line) {
    if (used_width(cells_) > widest_.n_cells) widest_ = {line, used_width(cells_)};
    if (cells_.size() < narrowest_.n_cells) narrowest_ = {line, cells_.size()};
    if (narrowest_.n_cells >= widest_.n_cells) return;
    const auto [earlier, later] = std::minmax(
        narrowest_, widest_, [](const Width& a, const Width& b) { return a.line < b.line; });
    throw Fault{later.line, "there are " + std::to_string(later.n_cells) + " cells, but line " +
                                std::to_string(earlier.line) + " has " +
                                std::to_string(earlier.n_cells)};
  }

  /// Only the cells that the row has are kept, so memory grows with the text.
  void add_row(uword line) {
    if (ends_.empty()) first_line_ = line;
    const uword n = used_width(cells_);
    if (used_.size() < n) used_.resize(n);
    for (uword j = 0; j < n; ++j) {
      const std::string_view cell = cells_[j];
      used_[j] = used_[j] || !cell.empty();
      if (cell.empty() && j < leftmost_empty_.n_cells) leftmost_empty_ = {line, j};
      try {
        values_.push_back(cell.empty() ? missing : numbers_.read(cell, line));
      } catch (Fault& fault) {
        if (ends_.empty() && fault.cause.find("not a number") != fault.cause.npos) {
          fault.cause += has_header_
                             ? ": a header may have only one line"
                             : ": take out a title, and read a header with csv_name(file, header)";
        }
        throw;
      }
    }
    if (n < leftmost_empty_.n_cells) leftmost_empty_ = {line, n};
    note_width(line);
    ends_.push_back(values_.size());
  }

  /// One with no value and no name, before the last that has either.
  bool has_column_of_nothing() const {
    return std::find(used_.begin(), used_.end(), false) != used_.end();
  }

  /// Each of these may be values that are missing, or only the way that the file was laid out.
  void require_one_reading(uword width, bool pads) const {
    const uword gap = first_empty_ > 0 ? first_empty_ : width == 1 ? first_blank_ : 0;
    if (gap > 0) throw Fault{gap, "the row is empty: take it out, or write NaN in its cells"};
    if (!used_[0] && n_named_ == 0 && ends_.size() > 1) {
      throw Fault{first_line_, "the first column is empty: take it out, or write NaN in it"};
    }
    if (n_named_ == 0 && narrowest_.n_cells > width && !pads) {
      throw Fault{first_line_,
                  "the last column is empty: write NaN in it, or if a separator only ends each "
                  "line, ask for raw_ascii"};
    }
    if (n_named_ == 1 && width > 1) {
      throw Fault{first_line_, "the line above has one name only, and may be a title"};
    }
  }

  Literal<Computed<T>> table(bool pads) const {
    const uword n_rows = ends_.size();
    const uword width = widest_.n_cells;
    if (n_rows == 0 && first_empty_ == 0) return {};
    require_one_reading(width, pads);
    if (std::is_integral_v<T> && leftmost_empty_.n_cells < width) {
      throw Fault{leftmost_empty_.line, "a cell is empty, which a matrix of integers cannot hold"};
    }
    Literal<Computed<T>> result{SizeMat(n_rows, width), std::vector(n_rows * width, missing)};
    for (uword i = 0, at = 0; i < n_rows; ++i) {
      for (uword j = 0; at < ends_[i]; ++j) result.values[i + j * n_rows] = values_[at++];
    }
    return result;
  }

  struct Width {
    uword line;
    uword n_cells;
  };

  static constexpr Computed<T> missing = std::numeric_limits<Computed<T>>::quiet_NaN();

  bool has_header_;
  Numbers<T> numbers_;
  Cells cells_;
  std::vector<Computed<T>> values_;  // row by row
  std::vector<uword> ends_;          // of each row among the values
  std::vector<bool> used_;           // for each column, whether it has a value or a name
  uword n_named_ = 0;
  // The lines of the first row, of the first with only empty cells, and of the first that is blank.
  uword first_line_ = 0;
  uword first_empty_ = 0;
  uword first_blank_ = 0;
  Width widest_{0, 0};
  Width narrowest_{0, ~uword{0}};
  Width leftmost_empty_{0, ~uword{0}};  // the cells before it
};

}  // namespace fusemat::detail::text
