#include "match.h"

#include <utility>

#include "normal_form.h"

namespace fusemat::r {

std::optional<Match> find_in_catalogue(const Fusion& fusion, Job job) {
  static const Catalogue catalogue = [] {
    Catalogue entries;
    add_entries<float>(entries);
    add_entries<double>(entries);
    return entries;
  }();
  const auto stored = static_cast<Program::Storage>(fusion.program().result);
  const bool summing = job != Job::assign;
  if (job > Job::sums || !can_be_spelt(fusion) || (!summing && stored >= Program::narrower))
    return std::nullopt;
  // A small pass would never repay the compile of a rare kernel.
  const bool is_large_on_gpu = count(fusion.size()) >= 65536 && is_on_gpu(fusion.device());
  if (job == Job::sums && !is_large_on_gpu) return std::nullopt;
  for (const auto spell : {as_written, in_normal_form}) {
    Spelling spelling = spell(fusion);
    const auto found = catalogue.find(spelling.key);
    if (found == catalogue.end()) continue;
    const CatalogueEntry& entry = found->second;
    const Kernel* kernel = job == Job::sums ? entry.sums : summing ? entry.sum : entry.assign;
    if (kernel == nullptr || (kernel->loops[0] == nullptr && !is_large_on_gpu)) continue;
    if (summing || (kernel->result == Type::s32) == (stored == Program::whole)) {
      return Match{entry.name, kernel, std::move(spelling.leaves)};
    }
  }
  return std::nullopt;
}

}  // namespace fusemat::r
