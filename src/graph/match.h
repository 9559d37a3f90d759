// Finds the entry of the catalogue that computes a fusion.
#pragma once

#include <optional>
#include <vector>

#include "../kernels/general.h"
#include "fusion.h"

namespace fusemat::r {

struct Match {
  /// One of the fusion's inputs, or else a scalar.
  struct Leaf {
    int input;
    double scalar;
  };

  const char* name;
  const Kernel* kernel;
  std::vector<Leaf> leaves;  // from left to right, as the kernel takes them
};

/// None if the fusion needs the general kernel.
std::optional<Match> find_in_catalogue(const Fusion& fusion, Job job);

}  // namespace fusemat::r
