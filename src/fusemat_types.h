// The types in the signatures of exported functions. Rcpp includes this file in RcppExports.cpp.
#pragma once

#include <Rcpp.h>

#include <string>

#include "object/object.h"

using fusemat::r::Glimpse;
using fusemat::r::Object;
using Rcpp::RObject;
