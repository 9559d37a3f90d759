// Another name for RcppArmadillo.h.
#pragma once

#include "RcppArmadillo.h"
