# Builds and runs the benchmark. fusemat gets R's plain flags; its rivals get the machine's best.

ROWS ?= 10000 1000 100
TYPES ?= float double
# bench/run.R leaves out those that are not for the device.
PEERS ?= armadillo eigen viennacl base-r numexpr torch torch-compile jax tensorflow flat cupy cub

BENCH := $(BUILD)/bench
PLAIN_FLAGS := -std=c++17 -O2 $(WARNINGS) -Iinst/include
NATIVE_FLAGS := -std=c++17 -O3 -march=native -DNDEBUG $(WARNINGS)
BENCH_HEADERS := $(wildcard bench/*.hpp bench/peers/*.hpp)
PEERS_DEVICE = $(shell $(RSCRIPT) -e \
  'cat(with(fusemat::gpu_devices(), if (gpu[current]) "cuda" else "cpu"))')
RUN_BENCH = env BENCH_PYTHON=$(BUILD)/peers/bin/python $(RSCRIPT) bench/run.R $(BENCH) $(BENCH)/results

.PHONY: bench bench-run bench-quick bench-jobs bench-overheads bench-turns bench-algebra bench-math \
  bench-build bench-halves bench-small
bench:
	@tools/setup.sh bench
	@$(MAKE) --no-print-directory --silent -j$(JOBS) $(TYPES:%=$(BENCH)/fusemat-%) $(INSTALLED)
	@$(MAKE) --no-print-directory --silent bench-run

# A peer that cannot be built or run is named in the report.
bench-run:
	bench/peers/install.sh $(BUILD)/peers $(PEERS_DEVICE) $(PEERS)
	-$(if $(and $(filter cub,$(PEERS)),$(filter cuda,$(PEERS_DEVICE))),$(MAKE) $(TYPES:%=$(BENCH)/cub-%))
	rm -rf $(BENCH)/results
	-$(RUN_BENCH) "$(TYPES)" "$(ROWS)" "fusemat $(PEERS)" "$(ONLY)"
	$(RSCRIPT) bench/report.R $(BENCH)/results
	! grep '^fusemat.* could not finish' $(BENCH)/results/machine.txt
	echo "See results.csv and the plots in $(BENCH)/results"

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
	@$(MAKE) --no-print-directory bench ROWS=$(ROWS) PEERS=armadillo ONLY="products solvers"
	@$(MAKE) --no-print-directory --silent $(BENCH)/clblast
	@env $(path_opencl-gpu) $(BENCH)/clblast $(ROWS)

bench-math:
	@tools/setup.sh bench
	@$(MAKE) --no-print-directory --silent $(BENCH)/math
	@$(BENCH)/math $(ONLY)

bench-halves: $(BENCH)/halves
	@for path in "$(path_cpu)" "$(path_opencl)"; do env $$path $< || exit 1; done

bench-small: $(BENCH)/small
	@$<

$(BENCH)/small: bench/small.cpp bench/timing.hpp $(HEADERS)
	@mkdir -p $(@D)
	$(CXX) -std=c++17 -O2 $(WARNINGS) -Iinst/include $< -o $@ $(CPP_LIBRARIES)

bench-build:
	@tools/setup.sh bench
	@Rscript bench/build.R

$(BENCH)/limit.o: bench/limit.cpp $(BENCH_HEADERS)
	@mkdir -p $(@D)
	$(CXX) $(NATIVE_FLAGS) -Iinst/include -c $< -o $@

$(BENCH)/runtime.o: $(HEADERS)
	@mkdir -p $(@D)
	echo '#include <fusemat.hpp>' | $(CXX) $(PLAIN_FLAGS) -xc++ -c - -o $@

$(BENCH)/fusemat-%.o: bench/expressions.cpp $(BENCH_HEADERS) $(HEADERS)
	@mkdir -p $(@D)
	$(CXX) $(PLAIN_FLAGS) -DELEMENT=$* -c $< -o $@

$(BENCH)/flat-%.o: bench/peers/flat.cpp $(BENCH_HEADERS) $(HEADERS)
	@mkdir -p $(@D)
	$(CXX) $(PLAIN_FLAGS) -DELEMENT=$* -c $< -o $@

# One program has fusemat and its C++ peers, so that they can take turns.
$(BENCH)/fusemat-float $(BENCH)/fusemat-double: $(BENCH)/fusemat-%: bench/main.cpp $(BENCH)/fusemat-%.o \
  $(BENCH)/runtime.o $(BENCH)/limit.o $(addprefix $(BENCH)/,flat-%.o armadillo-%.o eigen-%.o viennacl-%.o)
	$(CXX) $(PLAIN_FLAGS) -DELEMENT=$* -DWITH_HOST_PEERS $^ -o $@ -fopenmp -lOpenCL $(CPP_LIBRARIES)

# The same for any processor of its kind.
$(BENCH)/portable: bench/main.cpp bench/limit.cpp $(addprefix $(BENCH)/,fusemat-float.o runtime.o flat-float.o)
	$(CXX) $(PLAIN_FLAGS) $^ -o $@ -fopenmp $(CPP_LIBRARIES)

$(BENCH)/cub-%: bench/peers/cub.cu $(BENCH_HEADERS)
	@mkdir -p $(@D)
	bench/peers/build_cub.sh $* $@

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

$(BENCH)/clblast: bench/clblast.cpp $(BENCH_HEADERS) $(HEADERS) $(BENCH)/runtime.o
	$(CXX) $(PLAIN_FLAGS) $< $(BENCH)/runtime.o -o $@ -lclblast -lOpenCL $(CPP_LIBRARIES)

# SLEEF declares only the functions of the instruction sets that are enabled.
$(BENCH)/math: bench/math.cpp $(BENCH_HEADERS) $(HEADERS)
	@mkdir -p $(@D)
	$(CXX) -std=c++17 -O2 -march=native $(WARNINGS) -Iinst/include $< -o $@ -lsleef

$(BENCH)/halves: bench/halves.cpp $(BENCH_HEADERS) $(HEADERS) $(BENCH)/runtime.o
	$(CXX) $(PLAIN_FLAGS) $< $(BENCH)/runtime.o -o $@ -llapack -lblas -ldl -pthread
