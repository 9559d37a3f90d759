// The whole public API without a runtime. Programs include <fusemat.hpp> or <fusemat.h>, which
// add one.
#pragma once

#include "algorithms/members.hpp"
#include "algorithms/norms.hpp"
#include "algorithms/statistics.hpp"
#include "containers/conv_to.hpp"
#include "containers/datum.hpp"
#include "containers/editing.hpp"
#include "containers/mat.hpp"
#include "containers/print.hpp"
#include "containers/vectors.hpp"
#include "expr/functions.hpp"
#include "expr/generators.hpp"
#include "expr/normal.hpp"
#include "expr/operators.hpp"
#include "expr/rearrange.hpp"
#include "expr/scalars.hpp"
#include "expr/structure.hpp"
#include "interop/armadillo.hpp"
#include "runtime/client.hpp"
