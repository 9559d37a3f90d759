// Times each row of the C++ tables in fusemat and in Armadillo, in turns, and compares their
// answers. It prints CSV lines: name,type,shape,size,ours_ms,peer_ms,agrees. Usage: cpp SEED
// [NAME...]. A name picks the rows that have that word. SIZES may list the sizes.
#include <algorithm>
#include <cctype>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <exception>
#include <fusemat/abi/client.hpp>
#include <limits>
#include <random>
#include <string>
#include <tuple>
#include <vector>

#include "../timing.hpp"
#include "table.hpp"

namespace {

using Values = std::vector<double>;

struct Layout {
  const char* shape;
  const char* size;
  double least_elements;  // of a pass, which has up to twice as many
};

constexpr Layout layouts[] = {{"small", "small", 0},
                              {"square", "medium", 3e4},
                              {"tall", "medium", 3e4},
                              {"square", "large", 1e6},
                              {"tall", "large", 1e6}};

constexpr const char* type_names[] = {"double", "float", "half", "integer"};
constexpr double tolerances[] = {1e-7, 4e-3, 2e-2, 0};

bool suits(const Layout& layout, Work work) {
  const char* const sizes = std::getenv("SIZES");
  if (sizes != nullptr && *sizes != 0 && std::strstr(sizes, layout.size) == nullptr) return false;
  if (work == Work::trivial) return layout.least_elements == 0;
  return work != Work::square || layout.shape != std::string("tall");
}

Problem draw_problem(const Layout& layout, Work work, unsigned seed) {
  std::mt19937 random(seed + 7919 * static_cast<unsigned>(&layout - layouts));
  const double growth = 1 + static_cast<double>(random() % 1000) / 1000;
  const std::size_t few = 3 + random() % 8;
  if (layout.least_elements == 0) return {few + 1, few + 1, few, seed};
  const double n =
      layout.least_elements * growth / (work == Work::pass || work == Work::cube ? 1 : 10);
  if (layout.shape == std::string("tall"))
    return {static_cast<std::size_t>(n) / few, few, few, seed};
  const auto side = static_cast<std::size_t>(std::sqrt(n));
  return {side, side, static_cast<std::size_t>(std::cbrt(n)), seed};
}

double mean_power(const Values& x, int power) {
  double total = 0;
  for (const double each : x) total += std::isfinite(each) ? std::pow(each, power) : 0;
  return total / static_cast<double>(std::max<std::size_t>(x.size(), 1));
}

bool agree(const Values& ours, const Values& theirs, Compare compare, double tolerance) {
  if (ours.size() != theirs.size()) return false;
  if (ours == theirs) return true;
  const double usual = std::sqrt(mean_power(theirs, 2));
  if (compare == Compare::moments) {
    const double noise = 12 * usual / std::sqrt(ours.size());
    return std::abs(mean_power(ours, 1) - mean_power(theirs, 1)) <= noise &&
           std::abs(std::sqrt(mean_power(ours, 2)) - usual) <= std::max(noise, usual / 10);
  }
  return std::equal(ours.begin(), ours.end(), theirs.begin(), [&](double a, double b) {
    const double gap = compare == Compare::magnitudes ? std::abs(a) - std::abs(b) : a - b;
    return a == b || (a != a && b != b) || std::abs(gap) <= tolerance * (std::abs(b) + usual);
  });
}

/// The first of the answers has the sizes.
bool agree(const Subject& ours, const Subject& theirs, const TableRow& row) {
  const std::vector<Values> a = ours.answers();
  const std::vector<Values> b = theirs.answers();
  return a[0] == b[0] && std::equal(a.begin(), a.end(), b.begin(), [&](auto& x, auto& y) {
           return agree(x, y, row.compare, tolerances[static_cast<int>(row.element)]);
         });
}

void time_row(const TableRow& ours, const TableRow& theirs, Subject& own, Subject& other,
              const Layout& layout) {
  const bool is_queued = fusemat::device().backend != std::string("cpu");
  const Job our_job = [&] {
    ours.run(own);
    if (is_queued) fusemat::synchronise();
  };
  const std::vector<Job> jobs{[&] { theirs.run(other); }, our_job};
  constexpr double none = std::numeric_limits<double>::quiet_NaN();
  std::vector<Timing> times(2, {none, none, none, none});
  bool agrees = false;
  try {
    own.reset();
    other.reset();
    for (const Job& job : jobs) job();
    agrees = agree(own, other, ours);
    times = time_in_turns(jobs, 0.015, 5);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s: %s\n", ours.text, error.what());
  }
  std::string name;
  for (const char* c = ours.text; *c != 0; ++c) name.append(*c == '"' ? 2 : 1, *c);
  std::printf("\"%s\",%s,%s,%s,%.4g,%.4g,%s\n", name.c_str(),
              type_names[static_cast<int>(ours.element)], layout.shape, layout.size,
              times[1].median, times[0].median, agrees ? "TRUE" : "FALSE");
  std::fflush(stdout);
}

bool is_wanted(const TableRow& row, const std::vector<std::string>& names) {
  if (row.element == Element::real && !fusemat::device().has_double) return false;
  std::string words = ' ' + std::string(row.text) + ' ';
  for (char& c : words) c = std::isalnum(c) != 0 || c == '_' ? c : ' ';
  return names.empty() || std::any_of(names.begin(), names.end(), [&](const std::string& name) {
           return words.find(' ' + name + ' ') != words.npos;
         });
}

/// Neighbours that can then share their operands.
void put_in_order(std::vector<TableRow>& rows, const std::vector<std::string>& names) {
  const auto key = [](const TableRow& x) {
    return std::tuple(x.element, x.work, std::string(x.file), x.line);
  };
  rows.erase(
      std::remove_if(rows.begin(), rows.end(), [&](auto& x) { return !is_wanted(x, names); }),
      rows.end());
  std::sort(rows.begin(), rows.end(), [&](auto& a, auto& b) { return key(a) < key(b); });
}

void time_all(unsigned seed) {
  for (const Layout& layout : layouts) {
    std::unique_ptr<Subject> own;
    std::unique_ptr<Subject> other;
    for (std::size_t i = 0; i < our_rows.size(); ++i) {
      const TableRow& row = our_rows[i];
      if (!suits(layout, row.work)) continue;
      if (i == 0 || row.element != our_rows[i - 1].element || row.work != our_rows[i - 1].work) {
        const Problem problem = draw_problem(layout, row.work, seed);
        own = row.make(problem, row.element, row.work);
        other = peer_rows[i].make(problem, row.element, row.work);
      }
      time_row(row, peer_rows[i], *own, *other, layout);
    }
  }
}

}  // namespace

int main(int n_arguments, char** arguments) {
  try {
    if (n_arguments < 2) throw std::invalid_argument("usage: cpp SEED [NAME...]");
    const std::vector<std::string> names(arguments + 2, arguments + n_arguments);
    put_in_order(our_rows, names);
    put_in_order(peer_rows, names);
    time_all(static_cast<unsigned>(std::stoul(arguments[1])));
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
