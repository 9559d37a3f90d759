// The whole public API without a runtime. Programs include <fusemat.hpp> or <fusemat.h>, which
// add one.
#pragma once

#include "containers/conv_to.hpp"
#include "containers/datum.hpp"
#include "containers/mat.hpp"
#include "containers/print.hpp"
#include "containers/vectors.hpp"
#include "eval/reduce.hpp"
#include "expr/functions.hpp"
#include "expr/operators.hpp"
#include "runtime/client.hpp"
