# The checks that need micromamba: a second vendor's OpenCL driver, a current R and Armadillo.

INTEL := $(abspath $(BUILD))/conda/intel
CURRENT_R := $(abspath $(BUILD))/conda/r
ARMADILLO_15 := $(abspath $(BUILD))/conda/armadillo

# With no version named, this is the newest R for which conda-forge has these packages.
$(CURRENT_R)/made: $(INTEL)/made
	tools/conda.sh $(@D) r-base r-testthat r-callr r-withr r-rcpp r-rcpparmadillo r-matrix r-mass \
	  r-bit64 r-matrixstats r-data.table r-dplyr r-jsonlite r-future r-knitr r-rmarkdown
$(INTEL)/made:
	tools/conda.sh $(@D) intel-opencl-rt

$(ARMADILLO_15)/made: $(CURRENT_R)/made
	tools/conda.sh $(@D) --no-deps 'armadillo=15'

# The second oracle, for the functions and files that have changed most between the versions.
NEWER_ORACLE := $(BUILD)/tests/cpp/newer-oracle
check-armadillo-15: $(ARMADILLO_15)/made $(BUILD)/tests/cpp/main.o $(BUILD)/tests/cpp/support.o
	@tools/join.sh $(wildcard $(patsubst %,tests/cpp/*/%.cpp,armadillo curves fields files permutations samples schur)) \
	  > $(NEWER_ORACLE).cpp
	$(CHECK) sh -c '$(CXX) $(CPP_TEST_FLAGS) -O0 -Wno-deprecated-declarations -DARMA_DONT_USE_SUPERLU \
	  -isystem $(ARMADILLO_15)/include $(NEWER_ORACLE).cpp \
	  $(filter %.o,$^) -o $(NEWER_ORACLE) $(CPP_LIBRARIES) && $(path_cpu) $(NEWER_ORACLE)'

check-api-list: $(ARMADILLO_15)/made
	$(CHECK) Rscript tests/scripts/api_list.R $(BUILD) /usr/include $(ARMADILLO_15)/include

check-as-cran: $(CURRENT_R)/made
	$(CHECK) env MAKEFLAGS= FUSEMAT_DEVICE= CCACHE_DIR=$(abspath $(BUILD))/ccache tests/scripts/as_cran.sh \
	  $(CURRENT_R) $(abspath $(BUILD))/as-cran

# `make check` has a sample on Intel's driver, and `make test-intel` both suites in both shapes.
WITH_INTEL = env FUSEMAT_KERNEL_SHAPE=$(if $(filter %-gpu,$@),gpu) tests/scripts/with_intel.sh $(INTEL)

r-intel := 'elementwise|math|moments|order|reduce|selftest'
check-r-intel check-r-intel-all check-r-intel-gpu: check-%: $(INSTALLED) $(INTEL)/made
	$(CHECK) $(WITH_INTEL) $(RSCRIPT) tools/run_testthat.R tests/testthat $(or $($*),$(ON_DEVICES))

cpp-intel := --source-file="*arithmetic.cpp,*exact.cpp,*products.cpp,*scans.cpp,*sums.cpp"
check-cpp-intel check-cpp-intel-all check-cpp-intel-gpu: check-%: $(CPP_TESTS) $(INTEL)/made
	$(CHECK) $(WITH_INTEL) $< $($*)
