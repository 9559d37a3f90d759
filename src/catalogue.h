// Common shapes of expression, each with a kernel of its own from the C++ library.
#pragma once

#include <string>
#include <unordered_map>

#include <fusemat/kernels/formula.hpp>
#include <fusemat/runtime/api.hpp>

#include "fusion.h"

namespace fusemat::r {

struct CatalogueEntry {
  const char* name;
  const Kernel* assign;
  const Kernel* sum;  // may be null
};

/// Keyed by the steps of the formula.
using Catalogue = std::unordered_map<std::string, CatalogueEntry>;

inline void append_to_key(std::string& key, const Step& step) {
  key += static_cast<char>('a' + step.kind);
  key += detail::name_of(step.type);
  key += step.operation.name;
  key += ' ';
}

/// Defined by catalogue_entries.h.
template <class T>
void add_entries(Catalogue& catalogue);

/// Null if the fusion needs the general kernel.
const CatalogueEntry* find_in_catalogue(const Fusion& fusion, bool summing);

}  // namespace fusemat::r
