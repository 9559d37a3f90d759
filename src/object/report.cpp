#include "report.h"

#include <algorithm>
#include <functional>
#include <string_view>
#include <unordered_set>
#include <utility>

#include "errors.h"

namespace fusemat::r {
namespace {

bool has_ledger = false;
constexpr uword never = ~uword{0};
uword bytes_that_wake = never;

bool gives_messages() {
  static SEXP option = Rf_install("fusemat.transfers");
  return Rf_GetOption1(option) != R_NilValue;
}

bool is_wanted(uword bytes) { return bytes >= 32768 && (has_ledger || gives_messages()); }

void report(const char* kind, uword bytes) {
  own_function("report_transfer")(kind, static_cast<double>(bytes));
}

}  // namespace

void call_at_work(uword bytes) { bytes_that_wake = std::min(bytes_that_wake, bytes); }

void keep_ledger(bool keeps) { has_ledger = keeps; }

bool is_in_block() { return has_ledger; }

void report_work(uword bytes) {
  if (bytes >= bytes_that_wake) {
    bytes_that_wake = never;
    own_function("wake_sleepers")();
  }
  static bool has_asked = false;
  if (std::exchange(has_asked, true)) return;
  const std::string note = take_device_note();
  if (!note.empty()) own_function("report_unused_gpu")(note);
}

void report_download(uword bytes) {
  if (is_wanted(bytes)) report("download", bytes);
}

void report_host_decomposition(uword bytes) {
  if (is_wanted(bytes)) report("decomposition", bytes);
}

void report_upload(const void* values, uword bytes) {
  static std::unordered_set<std::size_t> seen;
  if (!is_wanted(bytes)) return;
  if (seen.size() >= 65536) seen.clear();
  const std::string_view contents(static_cast<const char*>(values), bytes);
  const bool repeats =
      gives_messages() && !seen.insert(std::hash<std::string_view>()(contents)).second;
  report(repeats ? "repeat" : "upload", bytes);
}

bool report_comparison(uword bytes) {
  if (!is_wanted(bytes) || !gives_messages()) return false;
  report("comparison", bytes);
  return true;
}

}  // namespace fusemat::r
