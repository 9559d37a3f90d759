# Builds the benchmark programs. fusemat gets R's plain flags; its rivals get the machine's best.

BENCH_PROGRAMS := $(BUILD)/bench/fusemat $(BUILD)/bench/armadillo
NATIVE_FLAGS := -std=c++17 -O3 -march=native -DNDEBUG $(WARNINGS)

$(BUILD)/bench/limit.o: bench/limit.cpp bench/limit.hpp
	@mkdir -p $(@D)
	$(CXX) $(NATIVE_FLAGS) -c $< -o $@

$(BUILD)/bench/fusemat: bench/expressions.cpp $(BUILD)/bench/limit.o bench/timing.hpp $(HEADERS)
	$(CXX) -std=c++17 -O2 $(WARNINGS) -Iinst/include $< $(BUILD)/bench/limit.o -o $@ \
	  -lOpenCL -llapack -lblas -ldl -pthread

$(BUILD)/bench/armadillo: bench/expressions.cpp bench/timing.hpp
	@mkdir -p $(@D)
	$(CXX) $(NATIVE_FLAGS) -fopenmp -DWITH_ARMADILLO -DARMA_DONT_USE_WRAPPER $< -o $@ -llapack -lblas

$(BUILD)/bench/algebra: bench/algebra.cpp bench/timing.hpp $(HEADERS)
	@mkdir -p $(@D)
	$(CXX) -std=c++17 -O2 $(WARNINGS) -Iinst/include $< -o $@ \
	  -lclblast -lOpenCL -llapack -lblas -ldl -pthread
