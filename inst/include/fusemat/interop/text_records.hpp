// Cuts the text of a table into lines and cells, however a person or a spreadsheet has saved it.
#pragma once

#include <cstddef>
#include <cwchar>
#include <locale>
#include <string>
#include <string_view>
#include <vector>

#include "../containers/number_text.hpp"

namespace fusemat::detail::text {

inline constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";

/// For bytes that begin with UTF-16's mark. `Unit` makes the facet wait until a file is loaded.
template <class Unit>
std::string from_utf16(std::string_view bytes) {
  const std::size_t low = bytes[0] == '\xFF' ? 0 : 1;
  std::basic_string<Unit> units;
  for (std::size_t i = 0; i + 1 < bytes.size(); i += 2) {
    units += static_cast<Unit>((bytes[i + low] & 255) | (bytes[i + 1 - low] & 255) << 8);
  }
  std::string narrow(3 * units.size(), '\0');
  std::mbstate_t state{};
  const Unit* read = nullptr;
  char* written = nullptr;
  std::use_facet<std::codecvt<Unit, char, std::mbstate_t>>(std::locale::classic())
      .out(state, units.data(), units.data() + units.size(), read, narrow.data(),
           narrow.data() + narrow.size(), written);
  if (read != units.data() + bytes.size() / 2 || bytes.size() % 2 != 0) {
    throw Fault{0, "it begins as UTF-16, but does not go on so"};
  }
  return {narrow.data(), written};
}

/// With no byte-order mark and no end-of-file character.
template <class Unit = char16_t>
std::string decoded(std::string bytes) {
  if (begins(bytes, "\xFF\xFE") || begins(bytes, "\xFE\xFF")) bytes = from_utf16<Unit>(bytes);
  if (bytes.find('\0') != bytes.npos) {
    throw Fault{0,
                "it is not text: unpack an archive, save a spreadsheet as CSV in UTF-8, or ask for "
                "raw_binary"};
  }
  if (begins(bytes, byte_order_mark)) bytes.erase(0, byte_order_mark.size());
  if (!bytes.empty() && bytes.back() == '\x1A') bytes.pop_back();
  return bytes;
}

/// Without spaces at either end, of which the no-break one is two bytes.
constexpr std::string_view trimmed(std::string_view cell) {
  for (std::size_t before = 0; before != cell.size();) {
    before = cell.size();
    for (const std::string_view space : {" ", "\t", "\xC2\xA0"}) {
      if (begins(cell, space)) cell.remove_prefix(space.size());
      if (cell.size() >= space.size() && cell.substr(cell.size() - space.size()) == space) {
        cell.remove_suffix(space.size());
      }
    }
  }
  return cell;
}

/// A separator of ' ' stands for any run of spaces and tabs.
class Records {
 public:
  explicit Records(std::string_view text) : rest_(text) {}

  /// The line of the last record.
  uword line() const { return line_; }

  /// Passes over blank lines, and returns the first of them, or 0. One with a separator has cells.
  uword skip_blanks(char separator = ' ') {
    const uword first = next_line_;
    while (!rest_.empty() && trimmed(peek()).empty() &&
           (separator != '\t' || peek().find('\t') == rest_.npos)) {
      skip_line();
    }
    return next_line_ > first ? first : 0;
  }

  bool at_comment() const { return begins(rest_, "# ") || peek() == "#"; }

  /// The rest of its line is then a record.
  void skip_comment_mark() { rest_.remove_prefix(1); }

  bool at_end() const { return rest_.empty(); }
  std::string_view peek() const {
    std::size_t n = 0;
    while (n < rest_.size() && rest_[n] != '\r' && rest_[n] != '\n') ++n;
    return rest_.substr(0, n);
  }

  void skip_line() {
    rest_.remove_prefix(peek().size());
    rest_.remove_prefix(begins(rest_, "\r\r\n") ? 3
                        : begins(rest_, "\r\n") ? 2
                        : rest_.empty()         ? 0
                                                : 1);
    ++next_line_;
  }

  void read(char separator, std::vector<std::string_view>& cells) {
    cells.clear();
    line_ = next_line_;
    for (bool more = true; more;) {
      skip_padding(separator);
      if (separator == ' ' && at_line_end()) break;
      cells.push_back(begins(rest_, "\"") ? quoted(separator) : plain(separator));
      more = !at_line_end();
      if (more) rest_.remove_prefix(1);
    }
    skip_line();
  }

 private:
  bool at_line_end() const { return rest_.empty() || rest_[0] == '\n' || rest_[0] == '\r'; }

  static bool ends_cell(char c, char separator) {
    return c == separator || c == '\n' || c == '\r' || (separator == ' ' && c == '\t');
  }

  void skip_padding(char separator) {
    while (begins(rest_, " ") || (separator != '\t' && begins(rest_, "\t"))) rest_.remove_prefix(1);
  }

  std::string_view plain(char separator) {
    std::size_t n = 0;
    while (n < rest_.size() && !ends_cell(rest_[n], separator)) ++n;
    const std::string_view cell = rest_.substr(0, n);
    rest_.remove_prefix(n);
    return trimmed(cell);
  }

  /// A quote inside it stays doubled.
  std::string_view quoted(char separator) {
    std::size_t end = rest_.find('"', 1);
    while (end != rest_.npos && rest_.substr(end, 2) == "\"\"") end = rest_.find('"', end + 2);
    if (end == rest_.npos) throw Fault{line_, "a quote is never closed"};
    const std::string_view cell = rest_.substr(1, end - 1);
    for (const char c : cell) next_line_ += c == '\n' ? 1 : 0;
    rest_.remove_prefix(end + 1);
    if (!plain(separator).empty()) throw Fault{line_, "a cell goes on after its closing quote"};
    return trimmed(cell);
  }

  std::string_view rest_;
  uword line_ = 0;
  uword next_line_ = 1;
};

/// The separator that a line of numbers uses. A comma is the last choice, as it may be a decimal
/// one.
constexpr char separator_of(std::string_view line, char otherwise) {
  bool is_quoted = false;
  bool has_tab = false;
  bool has_comma = false;
  for (const char c : line) {
    is_quoted = is_quoted != (c == '"');
    if (!is_quoted && (c == ';' || c == '|')) return c;
    has_tab = has_tab || (!is_quoted && c == '\t');
    has_comma = has_comma || (!is_quoted && c == ',');
  }
  const bool pads = line.find(",\t") != line.npos || line.find("\t,") != line.npos ||
                    (has_comma && trimmed(line).find('\t') == line.npos);
  if (has_tab && !pads) return '\t';
  if (has_comma) return otherwise == ';' ? ';' : ',';
  return trimmed(line).find(' ') != line.npos ? ' ' : otherwise;
}

}  // namespace fusemat::detail::text
