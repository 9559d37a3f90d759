#include "catalogue.h"

#include <cstddef>

namespace fusemat::r {
namespace {

/// Longer than any entry's. A graph that shares nodes can be a huge tree.
constexpr std::size_t longest_key = 1024;

bool write_key(const Fusion& fusion, const Fusion::Term& term, std::string& key) {
  const Type type = fusion.is_wide() ? Type::f64 : Type::f32;
  if (term.op == round_to_float || term.op == is_not_a_number || key.size() > longest_key)
    return false;
  if (term.op == Program::constant) {
    append_to_key(key, {Step::scalar, type, {}});
  } else if (term.op == Program::load) {
    const Fusion::Source& input = fusion.inputs()[term.number];
    append_to_key(
        key,
        {input.staged ? Step::staged_input : Step::input, storage_of(input.node->element), {}});
    return storage_of(input.node->element) == type && input.period == 0;
  } else {
    append_to_key(key, {Step::apply, type, Operations::rows[term.op]});
    return write_key(fusion, fusion.terms()[term.a], key) &&
           (term.b == Fusion::none || write_key(fusion, fusion.terms()[term.b], key));
  }
  return true;
}

}  // namespace

const CatalogueEntry* find_in_catalogue(const Fusion& fusion, bool summing) {
  static const Catalogue catalogue = [] {
    Catalogue entries;
    add_entries<float>(entries);
    add_entries<double>(entries);
    return entries;
  }();
  if (!summing && fusion.program().result != Program::computed_type) return nullptr;
  std::string key;
  if (!write_key(fusion, fusion.terms().back(), key)) return nullptr;
  const auto found = catalogue.find(key);
  return found == catalogue.end() || (summing && found->second.sum == nullptr) ? nullptr
                                                                               : &found->second;
}

}  // namespace fusemat::r
