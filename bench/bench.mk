# Builds and runs the benchmark. fusemat gets R's plain flags; its rivals get the machine's best.

ROWS ?= 10000 1000 100
TYPES ?= float double
PEERS ?= armadillo eigen viennacl base-r numexpr torch torch-compile jax tensorflow

BENCH := $(BUILD)/bench
NATIVE_FLAGS := -std=c++17 -O3 -march=native -DNDEBUG $(WARNINGS)
BENCH_HEADERS := $(wildcard bench/*.hpp)
PYTHON_PEERS = $(filter-out fusemat-r armadillo eigen viennacl base-r,$(PEERS))

.PHONY: bench bench-quick bench-jobs bench-overheads bench-turns bench-algebra bench-math bench-build \
  bench-halves
bench:
	@tools/setup.sh bench
	@$(if $(PYTHON_PEERS),bench/peers/install.sh $(BUILD)/peers $(PYTHON_PEERS))
	@$(MAKE) --no-print-directory --silent -j$(JOBS) $(TYPES:%=$(BENCH)/fusemat-%) $(INSTALLED)
	@$(RSCRIPT) bench/run.R $(BUILD) "$(TYPES)" "$(ROWS)" "$(PEERS)" "$(ONLY)"
	@$(RSCRIPT) bench/report.R $(BENCH)

bench-quick:
	@$(MAKE) --no-print-directory bench ROWS=3000 TYPES=float PEERS="fusemat-r armadillo base-r"

bench-jobs bench-overheads:
	@tools/setup.sh bench
	@$(MAKE) --no-print-directory --silent $(INSTALLED)
	@$(RSCRIPT) bench/$(@:bench-%=%).R

bench-turns:
	@tools/setup.sh bench
	@$(MAKE) --no-print-directory --silent $(INSTALLED)
	@for path in "$(path_cpu)" "$(path_opencl)"; do env $$path $(RSCRIPT) bench/turns.R || exit 1; done

bench-algebra: ROWS = 2000
bench-algebra:
	@tools/setup.sh bench
	@$(MAKE) --no-print-directory --silent $(BENCH)/algebra
	@for path in "$(path_cpu)" "$(path_opencl)" "$(path_opencl-gpu)"; do \
	  env $$path $(BENCH)/algebra $(ROWS) $(ONLY) || exit 1; done

bench-math:
	@tools/setup.sh bench
	@$(MAKE) --no-print-directory --silent $(BENCH)/math
	@$(BENCH)/math $(ONLY)

bench-halves: $(BENCH)/halves
	@for path in "$(path_cpu)" "$(path_opencl)"; do env $$path $< || exit 1; done

bench-build:
	@tools/setup.sh bench
	@Rscript bench/build.R

$(BENCH)/limit.o: bench/limit.cpp $(BENCH_HEADERS)
	@mkdir -p $(@D)
	$(CXX) $(NATIVE_FLAGS) -Iinst/include -c $< -o $@

$(BENCH)/runtime.o: $(HEADERS)
	@mkdir -p $(@D)
	echo '#include <fusemat.hpp>' | $(CXX) -std=c++17 -O2 $(WARNINGS) -Iinst/include -xc++ -c - -o $@

$(BENCH)/fusemat-%.o: bench/expressions.cpp $(BENCH_HEADERS) $(HEADERS)
	@mkdir -p $(@D)
	$(CXX) -std=c++17 -O2 $(WARNINGS) -Iinst/include -DELEMENT=$* -c $< -o $@

# One program has fusemat and its C++ peers, so that they can take turns.
$(BENCH)/fusemat-float $(BENCH)/fusemat-double: $(BENCH)/fusemat-%: bench/main.cpp $(BENCH)/fusemat-%.o \
  $(BENCH)/runtime.o $(BENCH)/limit.o $(BENCH)/armadillo-%.o $(BENCH)/eigen-%.o $(BENCH)/viennacl-%.o
	$(CXX) -std=c++17 -O2 $(WARNINGS) -Iinst/include -DELEMENT=$* $^ -o $@ -fopenmp -lOpenCL -llapack \
	  -lblas -ldl -pthread

$(BENCH)/armadillo-%.o: bench/expressions.cpp $(BENCH_HEADERS)
	@mkdir -p $(@D)
	$(CXX) $(NATIVE_FLAGS) -fopenmp -DELEMENT=$* -DWITH_ARMADILLO -DARMA_DONT_USE_WRAPPER -c $< -o $@

# GCC 12 warns inside its own intrinsics as Eigen uses them.
$(BENCH)/eigen-%.o: bench/peers/eigen.cpp $(BENCH_HEADERS)
	@mkdir -p $(@D)
	$(CXX) $(NATIVE_FLAGS) -Wno-maybe-uninitialized -fopenmp -DELEMENT=$* -c $< -o $@

$(BENCH)/viennacl-%.o: bench/peers/viennacl.cpp $(BENCH_HEADERS)
	@mkdir -p $(@D)
	$(CXX) $(NATIVE_FLAGS) -DELEMENT=$* -c $< -o $@

$(BENCH)/algebra: bench/algebra.cpp $(BENCH_HEADERS) $(HEADERS) $(BENCH)/runtime.o
	$(CXX) -std=c++17 -O2 $(WARNINGS) -Iinst/include $< $(BENCH)/runtime.o -o $@ \
	  -lclblast -lOpenCL -llapack -lblas -ldl -pthread

# SLEEF declares only the functions of the instruction sets that are enabled.
$(BENCH)/math: bench/math.cpp $(BENCH_HEADERS) $(HEADERS)
	@mkdir -p $(@D)
	$(CXX) -std=c++17 -O2 -march=native $(WARNINGS) -Iinst/include $< -o $@ -lsleef

$(BENCH)/halves: bench/halves.cpp $(BENCH_HEADERS) $(HEADERS) $(BENCH)/runtime.o
	$(CXX) -std=c++17 -O2 $(WARNINGS) -Iinst/include $< $(BENCH)/runtime.o -o $@ -llapack -lblas -ldl -pthread
