// Finds where a table begins in a text, and what parts its cells.
#pragma once

#include <string_view>
#include <vector>

#include "text_records.hpp"

namespace fusemat::detail::text {

using Cells = std::vector<std::string_view>;

/// The cells up to the last that is not empty.
inline uword used_width(const Cells& cells) {
  uword n = cells.size();
  while (n > 0 && cells[n - 1].empty()) --n;
  return n;
}

struct Layout {
  Records start;  // at the header, if there is one
  char separator;
};

/// Looks at the lines before the first numbers: titles, comments and the header.
class Opening {
 public:
  /// `usual` is the separator of a text that shows none.
  static Layout of(std::string_view text, char usual, bool has_header) {
    Records records(text);
    Records first = records;
    first.skip_blanks();
    char named = 0;
    if (begins(first.peek(), "sep=") && first.peek().size() == 5) {  // as Excel may write
      named = first.peek()[4];
      first.skip_line();
      records = first;
    }
    if (has_header) return Opening(records, usual, named).layout();
    while (first.skip_blanks(), first.at_comment()) first.skip_line();
    return {records, named != 0 ? named : separator_of(first.peek(), usual)};
  }

 private:
  static constexpr uword most_lines = 100;

  struct Line {
    uword width = 0;
    uword n_numbers = 0;
    uword n_words = 0;
  };

  /// The first line that is no comment may be a header of numbers, so the search starts after it.
  Opening(Records records, char usual, char named) : end_(records) {
    for (; records.skip_blanks(), !records.at_end() && lines_.size() < most_lines;
         records.skip_line()) {
      const char own = named != 0 ? named : separator_of(records.peek(), usual);
      const Line line = records.at_comment() ? Line() : survey(records, own);
      const bool has_numbers = !lines_.empty() && line.n_numbers > 0;
      if (has_numbers || lines_.empty()) separator_ = own;
      if (has_numbers && line.n_words == 0) break;
      lines_.push_back(records);
    }
    may_be_decimal_ = named == 0 && separator_ == ',';
  }

  static Line survey(Records records, char separator) {
    Line line;
    Cells cells;
    try {
      records.read(separator, cells);
    } catch (const Fault&) {
      return {0, 0, 1};
    }
    line.width = used_width(cells);
    for (const std::string_view cell : cells) {
      try {
        if (!cell.empty()) Numbers<double>().read(cell, 1), ++line.n_numbers;
      } catch (const Fault&) {
        ++line.n_words;
      }
    }
    return line;
  }

  /// The header is the last of the lines, unless that has a number, or one before it is as wide and
  /// so is no title. A comment is the header only if there is nothing else, as in NumPy's files.
  Layout layout() const {
    if (lines_.empty()) return {end_, ' '};
    std::vector<Records> others;
    for (const Records& each : lines_) {
      const Line line = survey(each, separator_);
      if (!each.at_comment() && line.n_numbers + line.n_words > 0) others.push_back(each);
    }
    Records header = others.empty() ? lines_.back() : others.back();
    const Line last = survey(header, separator_);
    for (uword k = 0; k + 1 < others.size(); ++k) {
      if (last.n_numbers > 0 || survey(others[k], separator_).width == last.width) {
        header = others.front();
      }
    }
    if (header.at_comment()) header.skip_comment_mark();
    // Under a single name, a comma is a decimal one.
    const bool is_single = survey(header, ',').width == 1 && survey(header, ' ').width == 1 &&
                           header.peek().back() != ',';
    return {header, may_be_decimal_ && is_single ? ';' : separator_};
  }

  Records end_;
  std::vector<Records> lines_;
  char separator_ = ' ';
  bool may_be_decimal_ = false;
};

}  // namespace fusemat::detail::text
