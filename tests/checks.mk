# The checks of `make test`. Each is a target `check-NAME`, and the long ones come first.

RESULTS := $(BUILD)/results
CHECK = @tools/check.sh $(RESULTS) $(@:check-%=%)

# The three paths. A path whose device is missing fails.
path_cpu := FUSEMAT_DEVICE=cpu FUSEMAT_KERNEL_SHAPE=
path_opencl := FUSEMAT_DEVICE=opencl FUSEMAT_KERNEL_SHAPE=
path_opencl-gpu := FUSEMAT_DEVICE=opencl FUSEMAT_KERNEL_SHAPE=gpu
PATHS := opencl-gpu opencl cpu

# `cpu` uses the widest instruction set that the machine has. These are the narrower ones.
HAS = $(shell grep -qw $(1) /proc/cpuinfo 2> /dev/null && echo $(2))
NARROWER_ISAS := $(call HAS,avx2,baseline) $(call HAS,avx512bw,avx2)

quick_checks := cpp-cpu r-cpu format
test_checks := $(foreach path,$(PATHS),cpp-$(path) r-$(path)) tidy $(NARROWER_ISAS:%=isa-%) \
  own-products without-opencl plain arm demo bench warnings-g++ warnings-clang++ lint format layers

.PHONY: $(test_checks:%=check-%)

$(PATHS:%=check-cpp-%): check-cpp-%: $(CPP_TESTS)
	$(CHECK) env $(path_$*) $<

$(PATHS:%=check-r-%): check-r-%: $(INSTALLED)
	$(CHECK) env $(path_$*) R_LIBS="$(LIBRARY)" Rscript tools/run_testthat.R

$(NARROWER_ISAS:%=check-isa-%): check-isa-%: $(CPP_TESTS)
	$(CHECK) env $(path_cpu) FUSEMAT_ISA=$* FUSEMAT_THREADS=3 $<

# With R's own BLAS, which has no float, and with no CLBlast.
$(CPP_TESTS)-lean: tests/cpp/main.cpp $(CPP_TEST_OBJECTS)
	$(CXX) $(CPP_TEST_FLAGS) -DFUSEMAT_NO_FLOAT_BLAS -DFUSEMAT_NO_CLBLAST $< \
	  $(filter-out %/main.o,$(CPP_TEST_OBJECTS)) -o $@ -llapack -lblas -ldl -pthread

check-own-products: $(CPP_TESTS)-lean
	$(CHECK) sh -c '$(path_cpu) $< -sf="*product*" && $(path_opencl-gpu) $< -sf="*product*"'

check-without-opencl: $(INSTALLED)
	$(CHECK) env MAKEFLAGS= tests/scripts/without_opencl.sh $(BUILD)/package $(abspath $(BUILD))/bare

check-plain:
	$(CHECK) sh -c 'c++ -std=c++17 -O2 -I inst/include tests/scripts/plain.cpp \
	  -llapack -lblas -ldl -pthread -o $(BUILD)/plain && FUSEMAT_DEVICE= $(BUILD)/plain'

# The program has no product, so any address will do for the BLAS.
NO_BLAS := $(foreach name,sgemm_ dgemm_ sgemv_ dgemv_,-Wl,--defsym=$(name)=main)

check-arm:
	$(CHECK) sh -c 'aarch64-linux-gnu-g++ -std=c++17 -O2 $(WARNINGS) -DFUSEMAT_NO_OPENCL \
	  -Iinst/include tests/scripts/plain.cpp -pthread $(NO_BLAS) \
	  -o $(BUILD)/plain-arm && $(path_cpu) qemu-aarch64 -L /usr/aarch64-linux-gnu $(BUILD)/plain-arm'

check-demo: $(INSTALLED)
	$(CHECK) env R_LIBS="$(LIBRARY)" Rscript tools/demo.R 300

# Small, for its comparison of results. No time is judged.
check-bench: $(BENCH_PROGRAMS) $(INSTALLED)
	$(CHECK) env R_LIBS="$(LIBRARY)" Rscript bench/run.R $(BUILD)/bench 96 add4 expr3 accu chain

SOURCE_FLAGS = -std=c++17 -Iinst/include -isystem "$(shell Rscript -e 'cat(R.home("include"))')" \
  -DR_NO_REMAP

# Each header must compile alone.
check-warnings-g++ check-warnings-clang++: check-warnings-%:
	$(CHECK) sh -c 'for file in $(filter inst/% src/%.cpp,$(CPP_FILES)); do \
	  echo "#include \"$$file\"" | $* $(SOURCE_FLAGS) $(WARNINGS) -fsyntax-only -xc++ - || exit 1; done'

check-tidy:
	$(CHECK) sh -c 'printf "%s\n" $(filter %.cpp,$(CPP_FILES)) | \
	  xargs -P $(JOBS) -I FILE clang-tidy --quiet FILE -- $(SOURCE_FLAGS)'

check-format:
	$(CHECK) clang-format --dry-run -Werror $(CPP_FILES)

check-lint: $(INSTALLED)
	$(CHECK) env R_LIBS="$(LIBRARY)" Rscript tools/lint.R

check-layers:
	$(CHECK) tools/check_layers.sh
