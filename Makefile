# make demo       installs the package and runs the main job beside base R
# make quick      the tests for daily work
# make test       the tests of behaviour, on every path
# make check      linters, sanitizers, other platforms, drivers and versions of R, and R CMD check
# make test-cuda, make test-intel, make test-more  see CONTRIBUTING.md
# make kit        packs R, the package, its tests and the benchmark, for a machine with a GPU
# make bench      the expressions beside every peer; `make bench-quick` takes a few minutes
# make bench-all      every public function beside Armadillo and base R, worst first
# make bench-jobs     whole jobs beside base R
# make bench-overheads  what recording and collecting cost in R
# make bench-turns    the expressions from R and from C++, in turns
# make bench-algebra  products and decompositions beside Armadillo
# make bench-small    elements and small matrices beside Armadillo
# make bench-math     each math function beside SLEEF's
# make bench-halves   16-bit reals beside floats
# make bench-build    compile and installation times
# make check-gpu-cost  counts what operations would cost a GPU, and holds them to their budgets
# make check-X    one check; tests/checks.mk lists them
# make format, make document

BUILD := build
WARNINGS := -Wall -Wextra -pedantic -Werror
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)

GENERATED := src/RcppExports.cpp
CPP_FILES := $(sort $(filter-out $(GENERATED), \
  $(shell find inst src tests bench kit -name '*.cpp' -o -name '*.cu' -o -name '*.hpp' -o -name '*.h')))
HEADERS := $(filter inst/include/%,$(CPP_FILES))
PACKAGE_FILES := DESCRIPTION NAMESPACE configure src/Makevars.in $(GENERATED) $(wildcard R/*.R man/*.Rd) \
  $(wildcard inst/skeleton/*.in inst/skeleton/man/*) \
  $(filter inst/% src/%,$(CPP_FILES))

LIBRARY := $(abspath $(BUILD))/lib
INSTALLED := $(BUILD)/installed
QUICK_R := env R_MAKEVARS_USER=$(abspath tools/Makevars) CCACHE_DIR=$(abspath $(BUILD))/ccache \
  FUSEMAT_BARE_ROOT=$(abspath $(BUILD))/bare-root
RSCRIPT := env R_LIBS="$(LIBRARY)" Rscript
export POCL_CACHE_DIR ?= $(abspath $(BUILD))/pocl
# The tests count compiles, so they must not see the user's own cache.
export R_USER_CACHE_DIR := $(abspath $(BUILD))/r-cache

# The tests use NVIDIA's headers and NVRTC from the toolkit, or else from NVIDIA's wheels.
WHEELS := $(abspath $(BUILD))/wheels
CUDA_HOME ?= $(or $(patsubst %/bin/nvcc,%,$(realpath $(shell command -v nvcc))),/usr/local/cuda)
ifeq ($(words $(wildcard $(addprefix $(CUDA_HOME)/include/,cuda.h nvrtc.h cublas_v2.h cusolverDn.h))),4)
  CUDA_FLAGS := $(if $(filter /usr,$(CUDA_HOME)),,-isystem $(CUDA_HOME)/include)
  NVRTC_HOME := $(CUDA_HOME)
else
  CUDA_FLAGS := -isystem $(WHEELS)/headers-13/include
  NVRTC_HOME := $(WHEELS)/nvrtc-13
  CUDA_SDK := $(WHEELS)/headers-13/made $(WHEELS)/nvrtc-13/made
endif

.SUFFIXES:
SUITES := test check quick test-cuda test-intel test-more
.PHONY: demo $(SUITES) suites format document clean
demo:
	@tools/setup.sh demo
	@mkdir -p $(BUILD) && echo "Installing fusemat, which takes a few minutes"
	@MAKEFLAGS=-j$(JOBS) tools/install.sh $(BUILD)/package "" > $(BUILD)/install.log 2>&1 || \
	  { cat $(BUILD)/install.log; exit 1; }
	@sed -n '/^fusemat back ends/,/BLAS:/p' $(BUILD)/install.log
	@Rscript tools/demo.R

# Suites that are named together share the cores, and end with one count. Everything is built first.
# Otherwise make would start all the short checks while the long ones wait.
QUIETLY := --no-print-directory --silent --keep-going
of_suites = $(foreach suite,$(filter $(SUITES),$(MAKECMDGOALS)),$($(suite)_$(1)))
WANTED = $(filter $(call of_suites,checks),$(ALL_CHECKS))
$(SUITES): suites
	@:
suites:
	@tools/setup.sh $(if $(filter check test-more,$(MAKECMDGOALS)),check,test)
	@rm -rf $(RESULTS)
	-@$(if $(strip $(call of_suites,programs)),$(MAKE) $(QUIETLY) -j$(JOBS) $(call of_suites,programs))
	-@$(MAKE) $(QUIETLY) -j$(JOBS) chain CHAIN="$(filter $(WANTED),$(CHAINED))" \
	  $(addprefix check-,$(filter-out $(CHAINED),$(WANTED)))
	@tools/total.sh $(RESULTS) $(sort $(call of_suites,checks))

format:
	@clang-format -i $(CPP_FILES)

document:
	Rscript -e 'Rcpp::compileAttributes(); roxygen2::update_collate(".")'
	@$(MAKE) --no-print-directory $(INSTALLED)
	$(RSCRIPT) -e 'source("tools/aliases.R"); roxygen2::roxygenise(load_code = "installed")'

clean:
	rm -rf $(BUILD)

$(INSTALLED): $(PACKAGE_FILES)
	@tools/hide_headers.sh $(BUILD)/bare-root
	@MAKEFLAGS= $(QUICK_R) tools/install.sh $(BUILD)/package "$(LIBRARY)" > $@.log 2>&1 || { cat $@.log; exit 1; }
	@touch $@

include tests/cpp/tests.mk
include bench/bench.mk
include bench/all/all.mk
include tests/cuda/tests.mk
include tests/gpu_cost/tests.mk
include tests/conda.mk
include tests/checks.mk
include tests/vendors/tests.mk
include kit/kit.mk
include tests/suites.mk
