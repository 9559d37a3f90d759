// Common shapes of expression, each with a kernel of its own from the C++ library.
#pragma once

#include <string_view>
#include <unordered_map>

#include <fusemat/abi/api.hpp>
#include <fusemat/kernels/formula.hpp>

#include "types.h"

namespace fusemat::r {

/// A kernel with no host loops is only for large passes on a GPU.
struct CatalogueEntry {
  const char* name;
  const Kernel* assign;
  const Kernel* sum;   // may be null
  const Kernel* sums;  // of each column or row; so may this
};

/// Keyed by the steps of the formula, which do not include its conversion to logical or integer.
using Catalogue = std::unordered_map<std::string_view, CatalogueEntry>;

/// Defined by catalogue_entries.h.
template <class T>
void add_entries(Catalogue& catalogue);

/// `out` is a `Writer` at compile time, and otherwise a `Spelling`.
template <class Out>
constexpr void append_to_key(Out& out, Step::Kind kind, Type type, std::string_view name = "") {
  constexpr std::string_view letters = "abcdefghij";
  out << letters.substr(kind, 1) << letters.substr(static_cast<int>(type), 1) << name << " ";
}

}  // namespace fusemat::r
