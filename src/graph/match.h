// Finds the entry of the catalogue that computes a fusion.
#pragma once

#include <optional>
#include <vector>

#include "../kernels/catalogue.h"
#include "../kernels/general.h"
#include "fusion.h"
#include "spelling.h"

namespace fusemat::r {

struct Match {
  const char* name;
  const Kernel* kernel;
  std::vector<Spelling::Leaf> leaves;
};

/// None if the fusion needs the general kernel.
std::optional<Match> find_in_catalogue(const Fusion& fusion, Job job);

}  // namespace fusemat::r
