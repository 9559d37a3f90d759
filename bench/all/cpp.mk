# Builds the C++ half of `make bench-all`. Each table is compiled for fusemat and for Armadillo.

ALL_TABLES := $(basename $(notdir $(wildcard bench/all/rows_*.cpp)))
ALL_HEADERS := $(wildcard bench/all/*.hpp)

$(ALL)/own-%.o: bench/all/%.cpp $(ALL_HEADERS) $(HEADERS)
	@mkdir -p $(@D)
	$(CXX) $(PLAIN_FLAGS) -c $< -o $@

$(ALL)/peer-%.o: bench/all/%.cpp $(ALL_HEADERS)
	@mkdir -p $(@D)
	$(CXX) $(NATIVE_FLAGS) -DWITH_ARMADILLO -DARMA_DONT_USE_WRAPPER -DARMA_DONT_USE_HDF5 -c $< -o $@

$(ALL)/own-main.o: bench/timing.hpp

# Ours come first, so that they keep their own copies of what both take from the standard library.
$(ALL)/cpp: $(ALL_TABLES:%=$(ALL)/own-%.o) $(ALL)/own-main.o $(BENCH)/runtime.o \
  $(ALL_TABLES:%=$(ALL)/peer-%.o)
	$(CXX) $^ -o $@ $(CPP_LIBRARIES)

check-bench-rows-cpp:
	$(CHECK) bench/all/check.sh
