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
CONFIGURATIONS := only-cuda only-opencl only-cpu
test_checks := $(foreach path,$(PATHS),cpp-$(path) r-$(path)) cpp-oclgrind r-oclgrind \
  $(test-cuda_checks) tidy $(NARROWER_ISAS:%=isa-%) own-products faulty-clblast \
  $(CONFIGURATIONS) configure plain \
  port api-list arm windows demo bench warnings-g++ warnings-clang++ lint format layers

.PHONY: $(test_checks:%=check-%)

$(PATHS:%=check-cpp-%): check-cpp-%: $(CPP_TESTS)
	$(CHECK) env $(path_$*) $<

$(PATHS:%=check-r-%): check-r-%: $(INSTALLED)
	$(CHECK) env $(path_$*) $(RSCRIPT) tools/run_testthat.R tests/testthat

$(NARROWER_ISAS:%=check-isa-%): check-isa-%: $(CPP_TESTS)
	$(CHECK) env $(path_cpu) FUSEMAT_ISA=$* FUSEMAT_THREADS=3 $<

# With R's own BLAS and LAPACK, which have no float, and with no CLBlast.
$(CPP_TESTS)-lean: tests/cpp/main.cpp $(CPP_TEST_OBJECTS)
	$(CXX) $(CPP_TEST_FLAGS) -DFUSEMAT_NO_FLOAT_BLAS -DFUSEMAT_NO_CLBLAST $< \
	  $(filter-out %/main.o,$(CPP_TEST_OBJECTS)) -o $@ -llapack -lblas -ldl -pthread

ALGEBRA := -sf="*products.cpp,*residuals.cpp"
check-own-products: $(CPP_TESTS)-lean
	$(CHECK) sh -c '$(path_cpu) $< $(ALGEBRA) && $(path_opencl-gpu) $< $(ALGEBRA)'

check-faulty-clblast: $(CPP_TESTS)
	$(CHECK) tests/scripts/faulty_clblast.sh $(BUILD)/faulty-clblast $<

# The lean program, because CLBlast's kernels are not ours to check. Small groups, and one type for
# the cases that differ only in that, keep it to minutes; the R check has groups of full size.
OCLGRIND_REPEATS := products agree*<double>,products agree*<int>,transposed factors*<int>
OCLGRIND_REPEATS := $(OCLGRIND_REPEATS),products inside*,fills agree*int>
check-cpp-oclgrind: $(CPP_TESTS)-lean
	$(CHECK) env FUSEMAT_TEST_TINY=1 tests/scripts/with_oclgrind.sh $(BUILD)/oclgrind-cpp.log \
	  --max-wgsize 32 $< --test-suite-exclude=large,process --test-case-exclude="$(OCLGRIND_REPEATS)"

check-r-oclgrind: check-only-opencl
	$(CHECK) env R_LIBS=$(abspath $(BUILD))/only-opencl/lib tests/scripts/with_oclgrind.sh \
	  $(BUILD)/oclgrind-r.log Rscript tests/scripts/general_kernel.R

# The other three combinations of CUDA and OpenCL.
only-cuda := cuda --without-opencl
only-opencl := opencl --without-cuda --without-clblast
only-cpu := cpu --without-cuda --without-opencl
$(CONFIGURATIONS:%=check-%): check-%: $(INSTALLED) $(STAND_IN)/kernels/made
	$(CHECK) env MAKEFLAGS= $(WITH_STAND_IN) tests/scripts/configuration.sh $(BUILD)/package \
	  $(abspath $(BUILD))/$* $($*)

check-configure:
	$(CHECK) tests/scripts/configure_cases.sh $(BUILD)/configure

check-plain:
	$(CHECK) sh -c 'c++ -std=c++17 -O2 -I inst/include tests/scripts/plain.cpp \
	  -llapack -lblas -ldl -pthread -o $(BUILD)/plain && FUSEMAT_DEVICE= $(BUILD)/plain'

check-port:
	$(CHECK) sh -c 'c++ -std=c++17 -Iinst/include tests/scripts/port.cpp -llapack -lblas -ldl \
	  -pthread -o $(BUILD)/port && $(path_cpu) $(BUILD)/port > $(BUILD)/port.txt && \
	  c++ -DWITH_ARMADILLO tests/scripts/port.cpp -larmadillo -o $(BUILD)/port && \
	  $(BUILD)/port | diff - $(BUILD)/port.txt'

check-api-list:
	$(CHECK) Rscript tests/scripts/api_list.R $(BUILD)

# The program has no product, so any address will do for the BLAS and LAPACK.
ROUTINES := gemm gemv syrk trsv trsm potrf pstrf getrf geqrf geqp3 larft ormqr orgqr syev syevd \
  gesvd gesdd
NO_BLAS := $(foreach name,$(ROUTINES:%=s%) $(ROUTINES:%=d%) dlacn2,-Wl,--defsym=$(name)_=main)

check-arm:
	$(CHECK) sh -c 'aarch64-linux-gnu-g++ -std=c++17 -O2 $(WARNINGS) -DFUSEMAT_NO_OPENCL \
	  -Iinst/include tests/scripts/plain.cpp -pthread $(NO_BLAS) \
	  -o $(BUILD)/plain-arm && $(path_cpu) qemu-aarch64 -L /usr/aarch64-linux-gnu $(BUILD)/plain-arm'

# Compiles and links with every back end. Only the SDKs' own folders are taken from this system.
check-windows:
	@mkdir -p $(BUILD)/windows && ln -sf /usr/include/CL /usr/include/clblast_c.h $(BUILD)/windows
	$(CHECK) x86_64-w64-mingw32-g++-posix -std=c++17 -O2 $(WARNINGS) -Iinst/include $(CUDA_FLAGS) \
	  -isystem $(BUILD)/windows tests/scripts/plain.cpp -static $(NO_BLAS) -o $(BUILD)/plain.exe

check-demo: $(INSTALLED)
	$(CHECK) $(RSCRIPT) tools/demo.R 300

# Small, for its comparison of results. No time is judged.
check-bench: $(BENCH_PROGRAMS) $(INSTALLED)
	$(CHECK) $(RSCRIPT) bench/run.R $(BUILD)/bench 96 add4 expr3 accu chain sum1_wide sort1

SOURCE_FLAGS = -std=c++17 -Iinst/include -isystem "$(shell Rscript -e 'cat(R.home("include"))')" \
  $(CUDA_FLAGS) -DR_NO_REMAP -DSTAND_IN_SOURCES=\"\"

# With Clang each header must also compile alone.
warnings-g++ := inst/include/fusemat.h inst/include/fusemat.hpp $(filter src/%.cpp,$(CPP_FILES))
warnings-clang++ := $(sort $(warnings-g++) $(filter-out %windows.hpp,$(HEADERS)))
check-warnings-g++ check-warnings-clang++: check-warnings-%:
	$(CHECK) sh -c 'for file in $(warnings-$*); do echo "#include \"$$file\"" | \
	  $* $(SOURCE_FLAGS) $(WARNINGS) -fsyntax-only -xc++ - || exit 1; done'

check-tidy:
	@mkdir -p $(BUILD)
	$(CHECK) tools/tidy.sh $(BUILD) $(filter %.cpp,$(CPP_FILES)) -- $(SOURCE_FLAGS)

check-format:
	$(CHECK) clang-format --dry-run -Werror $(CPP_FILES)

check-lint: $(INSTALLED)
	$(CHECK) $(RSCRIPT) tools/lint.R

check-layers:
	$(CHECK) tools/check_layers.sh
