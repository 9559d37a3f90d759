# The checks. tests/suites.mk says which suite has each.

RESULTS := $(BUILD)/results
CHECK = @tools/check.sh $(RESULTS) $(@:check-%=%)

# The three paths. A path whose device is missing fails.
path_cpu := FUSEMAT_DEVICE=cpu FUSEMAT_KERNEL_SHAPE=
path_opencl := FUSEMAT_DEVICE=opencl FUSEMAT_KERNEL_SHAPE=
# Like a GPU's driver, PoCL then compiles a kernel once, and not again for each size of group.
path_opencl-gpu := FUSEMAT_DEVICE=opencl FUSEMAT_KERNEL_SHAPE=gpu POCL_WORK_GROUP_SPECIALIZATION=0
PATHS := opencl-gpu opencl cpu

# `cpu` uses the widest instruction set that the machine has. These are the narrower ones.
HAS = $(shell grep -qw $(1) /proc/cpuinfo 2> /dev/null && echo $(2))
NARROWER_ISAS := $(call HAS,avx2,baseline) $(call HAS,avx512bw,avx2)

# OpenCL's CPU shape has only the skeletons of its own. Its primitives are the host's, for which scans
# and products stand. `make test-more` has every test on both shapes.
cpp-opencl := --source-file="*/elements/*,*/memory.cpp,*/reductions.cpp,*/sums.cpp,*/scans.cpp,*/products.cpp"
cpp-opencl += --source-file-exclude="*/cubes.cpp,*/editing.cpp,*/porting.cpp"
$(PATHS:%=check-cpp-%): check-cpp-%: $(CPP_TESTS)
	$(CHECK) env $(path_$*) $< $(cpp-$*)

# R's rules are tested on `cpu` and the CUDA stand-in, but for those that no device has a part in. PoCL
# gets the files that reach kernels of their own.
ON_DEVICES := '^(?!attach|block|cache|client|generics|handle|matrix-package|tables)'
r-skeletons := catalogue|devices|elementwise|fusion|halves|math|reduce|selftest
r-opencl := '$(r-skeletons)|assign|order'
r-opencl-gpu := '$(r-skeletons)|assign|distances|distributions|extract|group|growth|moments|order|overrides|ran|sample|solve'
$(PATHS:%=check-r-%): check-r-%: $(INSTALLED)
	$(CHECK) env $(path_$*) $(RSCRIPT) tools/run_testthat.R tests/testthat $(r-$*)

check-cpp-opencl-all: $(CPP_TESTS)
	$(CHECK) env $(path_opencl) $<
check-r-opencl-all check-r-opencl-gpu-all: check-r-%-all: $(INSTALLED)
	$(CHECK) env $(path_$*) $(RSCRIPT) tools/run_testthat.R tests/testthat $(ON_DEVICES)

$(NARROWER_ISAS:%=check-isa-%): check-isa-%: $(CPP_TESTS)
	$(CHECK) env $(path_cpu) FUSEMAT_ISA=$* FUSEMAT_THREADS=3 $< \
	  --test-case-exclude="cubes*many tiles"

# The other checks send even the smallest matrices to the device. These keep them on the host, as is
# the default, so that operands on both sides meet in every algorithm.
SMALL_ON_HOST := FUSEMAT_SMALL_ELEMENTS=256
check-small-cpu: $(CPP_TESTS)
	$(CHECK) env $(path_cpu) $(SMALL_ON_HOST) $< --test-suite-exclude=large
check-small-cuda: $(CPP_TESTS) $(STAND_IN)/kernels/made
	$(CHECK) env FUSEMAT_DEVICE=cuda $(SMALL_ON_HOST) $(WITH_STAND_IN) $< --test-suite-exclude=large

# With R's own BLAS and LAPACK, which have no float, and with no CLBlast.
$(CPP_TESTS)-lean: tests/cpp/main.cpp $(CPP_TEST_OBJECTS)
	$(CXX) $(CPP_TEST_FLAGS) -DFUSEMAT_NO_FLOAT_BLAS -DFUSEMAT_NO_CLBLAST $< \
	  $(filter-out %/main.o,$(CPP_TEST_OBJECTS)) -o $@ $(CPP_LIBRARIES)

ALGEBRA := -sf="*products.cpp,*residuals.cpp"
check-own-products: $(CPP_TESTS)-lean
	$(CHECK) sh -c '$(path_cpu) $< $(ALGEBRA) && $(path_opencl-gpu) $< $(ALGEBRA)'

FAULTY_CLBLAST := $(abspath $(BUILD))/faulty-clblast/libclblast.so.1
$(FAULTY_CLBLAST): tests/scripts/faulty_clblast.cpp
	@mkdir -p $(@D)
	$(CXX) -std=c++17 -shared -fPIC $< -ldl -o $@

check-faulty-clblast: $(CPP_TESTS) $(FAULTY_CLBLAST)
	$(CHECK) tests/scripts/faulty_clblast.sh $(dir $(FAULTY_CLBLAST)) $<

# The lean program, because CLBlast's kernels are not ours to check. `make check` has the cases that
# reach each skeleton, index map and routine, in small groups; the R check has groups of full size.
# `make test-more` has every case.
oclgrind := each benchmark*,sums*extremes*,views agree*,reshapes*,diagonal*Toeplitz*,elements*index*
oclgrind := $(oclgrind),sorting agrees*,indices*,scans*,*convolutions*,a seed gives*
oclgrind := $(oclgrind),products agree*<float>,thin products*<float>,a product stays*
oclgrind := $(oclgrind),the blocked QR*,a matrix may be read both*
oclgrind-all := *
check-cpp-oclgrind check-cpp-oclgrind-all: check-cpp-%: $(CPP_TESTS)-lean
	$(CHECK) env FUSEMAT_TEST_TINY=1 tests/scripts/with_oclgrind.sh $(BUILD)/$*.log \
	  --max-wgsize 32 $< --duration --test-suite-exclude=large,process --test-case="$($*)"

r-oclgrind := float
r-oclgrind-double := double
check-r-oclgrind check-r-oclgrind-double: check-%: check-only-opencl
	$(CHECK) env R_LIBS="$(abspath $(BUILD))/only-opencl/with space/lib" \
	  tests/scripts/with_oclgrind.sh $(BUILD)/$*.log Rscript tests/scripts/general_kernel.R $($*)

# The other three combinations of CUDA and OpenCL, each installed in another way.
CONFIGURATIONS := only-cuda only-opencl only-cpu
only-cuda := command cuda --without-opencl
only-opencl := tarball opencl --without-cuda --without-clblast
only-cpu := git cpu --without-cuda --without-opencl
$(CONFIGURATIONS:%=check-%): check-%: $(INSTALLED) $(STAND_IN)/kernels/made
	$(CHECK) $(QUICK_R) MAKEFLAGS= $(WITH_STAND_IN) tests/scripts/configuration.sh \
	  "$(abspath $(BUILD))/$*/with space" $($*)

check-no-headers: $(INSTALLED) $(STAND_IN)/kernels/made $(abspath $(BUILD))/vendors/other_root.so
	$(CHECK) $(QUICK_R) MAKEFLAGS= $(WITH_STAND_IN) tests/scripts/no_headers.sh $(abspath $(BUILD))

check-client: $(INSTALLED)
	$(CHECK) env MAKEFLAGS= $(path_cpu) $(RSCRIPT) tools/run_testthat.R tests/linking

FAULTS := $(abspath $(BUILD))/faults.so
$(FAULTS): tests/robustness/faults.cpp
	@mkdir -p $(@D)
	$(CXX) -std=c++17 $(WARNINGS) -shared -fPIC $< -o $@ -lOpenCL -ldl

# CLBlast's kernels compile slowly, so in the GPU shape `make check` has only faults and tuning rows.
robust-cpu := environment|faults|memory|parallel|saving|stopping|torture
robust-opencl := drivers|environment|faults|memory|parallel|saving|stopping
robust-opencl-gpu := faults|tuning
robust-all := environment|memory|parallel|saving|stopping
path_all := $(path_opencl-gpu)
$(PATHS:%=check-robust-%) check-robust-all: check-robust-%: $(INSTALLED) $(FAULTS)
	$(CHECK) env $(path_$*) FUSEMAT_FAULTS=$(FAULTS) $(RSCRIPT) tools/run_testthat.R \
	  tests/robustness '$(robust-$*)'

$(PATHS:%=check-extremes-%): check-extremes-%: $(CPP_TESTS) $(FAULTS)
	$(CHECK) env $(path_$*) LD_PRELOAD=$(FAULTS) $< --no-skip --test-suite=faults,huge

check-exit: $(CPP_TESTS) $(FAULTS)
	$(CHECK) env -u POCL_CACHE_DIR $(path_opencl) LD_PRELOAD=$(FAULTS) $< --no-skip --test-suite=exit

# The sanitizers cannot see into a driver, so these are for `cpu`. With no optimiser the long cases
# are slow, so `make check` leaves out three whose tiles the other long ones reach too.
SANITIZED_FLAGS := -std=c++17 -DFUSEMAT_PORTABLE -DFUSEMAT_NO_CUDA -DFUSEMAT_NO_OPENCL \
  -Iinst/include -Itests/cpp
SANITIZED := $(BUILD)/tests/cpp/sanitized
$(SANITIZED): $(wildcard tests/cpp/*.* tests/cpp/*/*) $(HEADERS)
	@mkdir -p $(@D)
	tools/join.sh $(CPP_TEST_SOURCES) > $@.cpp
	clang++ $(SANITIZED_FLAGS) $(WARNINGS) -fsanitize=address,undefined -fno-sanitize-recover=all \
	  -fno-sanitize-address-use-after-scope -fsanitize-ignorelist=tests/cpp/unsanitized.txt $@.cpp \
	  tests/cpp/main.cpp tests/cpp/support.cpp -o $@ $(CPP_LIBRARIES)

sanitized := --test-case-exclude="functions*whole range,arithmetic*many tiles,cubes*many tiles"
check-sanitized check-sanitized-all: check-%: $(SANITIZED)
	$(CHECK) env $(path_cpu) $< $($*)

# On the stand-in too, which never frees its own kernels.
memory-address := address,undefined
memory-thread := thread
check-memory-address check-memory-thread: check-%: $(STAND_IN)/kernels/made
	$(CHECK) sh -c 'clang++ $(filter-out %NO_CUDA,$(SANITIZED_FLAGS)) -fsanitize=$($*) \
	  -fno-sanitize-recover=all -fsanitize-ignorelist=tests/cpp/unsanitized.txt tests/cpp/memory.cpp \
	  tests/cpp/elements/iterators.cpp tests/cpp/elements/few.cpp tests/cpp/main.cpp tests/cpp/support.cpp \
	  -o $(BUILD)/$* $(CPP_LIBRARIES) && \
	  export $(SMALL_ON_HOST) OPENBLAS_NUM_THREADS=1 && $(path_cpu) $(BUILD)/$* && \
	  FUSEMAT_DEVICE=cuda ASAN_OPTIONS=detect_leaks=0 $(WITH_STAND_IN) $(BUILD)/$*'

check-threads:
	$(CHECK) sh -c '$(CXX) $(SANITIZED_FLAGS) -fsanitize=thread tests/scripts/threads.cpp \
	  -o $(BUILD)/threads $(CPP_LIBRARIES) && $(path_cpu) FUSEMAT_THREADS=3 $(BUILD)/threads'

check-help-examples: $(INSTALLED)
	$(CHECK) env $(path_cpu) $(RSCRIPT) tests/scripts/help_examples.R

check-block-examples: $(INSTALLED)
	$(CHECK) env $(path_cpu) $(RSCRIPT) tests/scripts/help_examples.R --block

check-readme: $(INSTALLED)
	$(CHECK) env MAKEFLAGS= $(path_cpu) $(RSCRIPT) tests/scripts/readme.R

check-cmake:
	$(CHECK) env MAKEFLAGS= tests/scripts/cmake.sh $(abspath $(BUILD))/cmake

check-configure: $(abspath $(BUILD))/vendors/other_root.so
	$(CHECK) env MAKEFLAGS= tests/scripts/configure_cases.sh $(abspath $(BUILD))/configure $<

check-port:
	$(CHECK) sh -c 'c++ -std=c++17 -Iinst/include tests/scripts/port.cpp -llapack -lblas -ldl \
	  -pthread -o $(BUILD)/port && $(path_cpu) $(BUILD)/port > $(BUILD)/port.txt && \
	  c++ -DWITH_ARMADILLO tests/scripts/port.cpp -larmadillo -o $(BUILD)/port && \
	  $(BUILD)/port | diff - $(BUILD)/port.txt'

check-ensmallen:
	$(CHECK) tests/scripts/ensmallen.sh $(abspath $(BUILD))/ensmallen "$(path_cpu)" "$(path_opencl)" \
	  "$(path_opencl-gpu)"

# The program has no product, so any address will do for the BLAS and LAPACK.
ROUTINES := gemm gemv syrk trsv trsm potrf pstrf getrf geqrf geqp3 ormqr orgqr syev syevd \
  gesvd gesdd gehrd orghr gees trsyl gebal
NO_BLAS := $(foreach name,$(ROUTINES:%=s%) $(ROUTINES:%=d%) dlacn2,-Wl,--defsym=$(name)_=main)

check-arm:
	$(CHECK) sh -c 'aarch64-linux-gnu-g++ -std=c++17 -O2 $(WARNINGS) \
	  -Iinst/include tests/scripts/plain.cpp -pthread $(NO_BLAS) \
	  -o $(BUILD)/plain-arm && $(path_cpu) qemu-aarch64 -L /usr/aarch64-linux-gnu $(BUILD)/plain-arm'

# Compiles and links with every back end. No thread may have a destructor, since Windows runs those
# where a wait for a driver can hang.
MINGW := x86_64-w64-mingw32
check-windows:
	$(CHECK) sh -c '$(MINGW)-g++-posix -std=c++17 $(WARNINGS) -Iinst/include \
	  -c tests/scripts/plain.cpp -o $(BUILD)/plain.obj && \
	  $(MINGW)-g++-posix $(BUILD)/plain.obj -static $(NO_BLAS) -o $(BUILD)/plain.exe && \
	  $(MINGW)-nm $(BUILD)/plain.obj > $(BUILD)/plain.symbols && \
	  ! grep __cxa_thread_atexit $(BUILD)/plain.symbols'

# Small, for its comparison of results. No time is judged.
check-bench: $(BENCH)/fusemat-float $(INSTALLED)
	@rm -rf $(BENCH)/results
	$(CHECK) env FUSEMAT_DEVICE= sh -c '$(RUN_BENCH) float 96 "fusemat fusemat-r armadillo eigen viennacl" \
	  "add4 expr3 diagsum accu chain sum1_wide sort1 products solvers transfers distributions slices" && \
	  $(RSCRIPT) bench/report.R $(BENCH)/results'

check-bench-rows-r: $(INSTALLED)
	$(CHECK) env $(path_cpu) $(RSCRIPT) bench/all/check.R

R_INCLUDES = $(shell Rscript -e 'cat(paste0("-isystem", shQuote(c(R.home("include"), \
  file.path(find.package(c("Rcpp", "RcppArmadillo")), "include")))))')
SOURCE_FLAGS = -std=c++17 -Iinst/include $(R_INCLUDES) $(CUDA_FLAGS) -DR_NO_REMAP \
  -DSTAND_IN_COMPILER=\"\" -DSTAND_IN_GAUGED_COMPILER=\"\" -DSTAND_IN_EDITOR=\"\" \
  -DSTAND_IN_LIBRARY=\"\"

# The package's sources as one file, so that the headers are read once.
PACKAGE_SOURCES := $(filter src/%.cpp,$(CPP_FILES))
$(BUILD)/package.cpp: $(PACKAGE_SOURCES)
	@mkdir -p $(@D)
	printf '#include "$(CURDIR)/%s"\n' $^ > $@

# The sanitizer narrows what GCC takes as a constant expression.
check-warnings-g++ check-warnings-clang++: check-warnings-%: $(BUILD)/package.cpp
	$(CHECK) $* $(SOURCE_FLAGS) $(WARNINGS) -fsanitize=undefined -fsyntax-only $< \
	  tests/client/src/border.cpp tests/scripts/plain.cpp

# With the flags of src/Makevars.in, and this system's headers of R. Those and Windows's clash, so the
# files are joined only where a build would not keep them apart.
WITHOUT_R := $(filter src/graph/% src/kernels/% src/memory/% src/probe/%,$(PACKAGE_SOURCES))
check-windows-r:
	@mkdir -p $(BUILD)
	@printf '#include "$(CURDIR)/%s"\n' $(WITHOUT_R) > $(BUILD)/without_r.cpp
	@printf '#include "$(CURDIR)/%s"\n' $(filter-out $(WITHOUT_R) src/runtime.cpp,$(PACKAGE_SOURCES)) \
	  > $(BUILD)/with_r.cpp
	$(CHECK) $(MINGW)-g++-posix -std=gnu++17 -Iinst/include $(R_INCLUDES) $(WARNINGS) -DFUSEMAT_OWN_PACKAGE \
	  -DR_NO_REMAP -DSTRICT_R_HEADERS -DRCPP_NO_MODULES -DRCPP_NO_SUGAR -Wno-cast-function-type \
	  -fsyntax-only $(BUILD)/without_r.cpp $(BUILD)/with_r.cpp src/runtime.cpp $(GENERATED)

check-headers:
	$(CHECK) tools/check_headers.sh $(BUILD) $(filter-out %windows.hpp,$(HEADERS)) -- \
	  $(SOURCE_FLAGS) $(WARNINGS)

# Templates are read where they are used, which spares most of Armadillo and Rcpp.
check-tidy: $(BUILD)/package.cpp $(CUDA_SDK)
	tools/join.sh $(CPP_TEST_SOURCES) > $(BUILD)/tests.cpp
	$(CHECK) clang-tidy --quiet --config-file=.clang-tidy $< $(BUILD)/tests.cpp \
	  $(filter-out $(PACKAGE_SOURCES) $(CPP_TEST_SOURCES) bench/all/rows_%,$(filter %.cpp,$(CPP_FILES))) -- \
	  $(SOURCE_FLAGS) -Itests/cpp -fdelayed-template-parsing

check-format:
	$(CHECK) clang-format --dry-run -Werror $(CPP_FILES)

check-lint: $(INSTALLED)
	$(CHECK) $(RSCRIPT) tools/lint.R

check-layers:
	$(CHECK) tools/check_layers.sh
