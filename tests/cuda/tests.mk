# The checks of `make test-cuda`. They need NVIDIA's headers and NVRTC, and no GPU.

STAND_IN := $(abspath $(BUILD))/stand-in
STAND_IN_SOURCES := $(addprefix tests/cuda/stand_in/,machine.cpp kernels.cpp driver.cpp gauge.cpp \
  cublas.cpp cusolver.cpp)
# What builds each kernel. A misaligned 16-byte access traps, as on the device. On x86-64 a float NaN
# also loses its bits.
ON_X86 := $(filter x86_64,$(shell uname -m))
STAND_IN_EDITOR := $(if $(ON_X86),sed -E -i -f $(abspath tests/cuda/stand_in/card_nan.sed),true)
STAND_IN_KERNELS := c++ -std=c++17 -O1 -fPIC -fvisibility=hidden -fwrapv -w -fno-strict-aliasing \
  -fsanitize=alignment -fsanitize-undefined-trap-on-error -ffp-contract=off \
  $(if $(ON_X86),-ffixed-xmm15)
# For the gauge. These options keep each access of the text as one access, in one place.
STAND_IN_GAUGED := $(STAND_IN_KERNELS) -fsanitize=thread --param=tsan-instrument-func-entry-exit=0 \
  -fno-tree-sra -fno-tree-ch -fno-thread-jumps
STAND_IN_FLAGS = -std=c++17 -O2 $(WARNINGS) $(CUDA_FLAGS) -shared -fPIC \
  -DSTAND_IN_COMPILER='"$(STAND_IN_KERNELS) -include $(STAND_IN)/language.hpp"' \
  -DSTAND_IN_GAUGED_COMPILER='"$(STAND_IN_GAUGED) -include $(STAND_IN)/gauged.hpp"' \
  -DSTAND_IN_EDITOR='"$(STAND_IN_EDITOR)"' -DSTAND_IN_LIBRARY='"$(STAND_IN)/libcuda.so.1"'

$(STAND_IN)/libcuda.so.1: $(wildcard tests/cuda/stand_in/*) $(CUDA_SDK)
	@rm -rf $(@D) && mkdir -p $(@D)
	echo '#include "$(abspath tests/cuda/stand_in/language.hpp)"' > $(@D)/language.hpp
	$(STAND_IN_KERNELS) -xc++-header $(@D)/language.hpp -o $(@D)/language.hpp.gch
	cp $(@D)/language.hpp $(@D)/gauged.hpp
	$(STAND_IN_GAUGED) -xc++-header $(@D)/gauged.hpp -o $(@D)/gauged.hpp.gch
	$(CXX) $(STAND_IN_FLAGS) -DSTAND_IN_TOOLKIT=13000 tests/cuda/stand_in/nvrtc.cpp -o $(@D)/libnvrtc.so.13
	$(CXX) $(STAND_IN_FLAGS) -DSTAND_IN_TOOLKIT=12090 tests/cuda/stand_in/nvrtc.cpp -o $(@D)/libnvrtc.so.12
	$(CXX) $(STAND_IN_FLAGS) -DSTAND_IN_TOOLKIT=11080 tests/cuda/stand_in/nvrtc.cpp -o $(@D)/libnvrtc.so.11.2
	for major in 12 13; do ln -s $(@F) $(@D)/libcublas.so.$$major; done
	ln -s $(@F) $(@D)/libcusolver.so.12
	$(CXX) $(STAND_IN_FLAGS) $(STAND_IN_SOURCES) -o $@ -lboost_context -llapack -lblas -ldl -pthread

# Kernels pile up here as tests run. Those of an older text must not be inspected.
$(STAND_IN)/kernels/made: $(STAND_IN)/libcuda.so.1 $(HEADERS) $(wildcard src/*/*.h)
	@rm -rf $(@D) && mkdir -p $(@D) && touch $@

# The suites must pass with math functions that are as far off as a real card's may be.
WITH_STAND_IN = env STAND_IN_MATH=rough tests/cuda/with_stand_in.sh $(STAND_IN)

$(BUILD)/tests/cuda/backend: tests/cuda/backend.cpp $(HEADERS) $(CUDA_SDK)
	@mkdir -p $(@D)
	$(CXX) $(CPP_TEST_FLAGS) $(CUDA_FLAGS) -O0 $< -o $@ -llapack -lblas -ldl -pthread

$(BUILD)/tests/cuda/inspect: tests/cuda/inspect.cpp tests/cuda/instructions.hpp \
  bench/peers/flat_kernels.hpp $(INSTALLED) $(CUDA_SDK) $(WHEELS)/nvdisasm/made
	@mkdir -p $(@D)
	$(CXX) $(CPP_TEST_FLAGS) $(CUDA_FLAGS) -O0 $< $(BUILD)/package/src/kernels/*.o -o $@ -llapack -lblas -ldl -pthread

check-cpp-cuda: $(CPP_TESTS) $(STAND_IN)/kernels/made
	$(CHECK) env FUSEMAT_DEVICE=cuda $(WITH_STAND_IN) $<

# The stand-in's CUDA 11 has neither cuBLAS nor cuSOLVER.
check-cuda-blocked: check-cpp-cuda
	$(CHECK) env FUSEMAT_DEVICE=cuda STAND_IN_DRIVER=11080 $(WITH_STAND_IN) $(CPP_TESTS) \
	  --test-case="the blocked*"

# Kernels whose groups cooperate must take whatever size of group a device allows.
check-cuda-small-groups: check-cuda-blocked
	$(CHECK) env FUSEMAT_DEVICE=cuda STAND_IN_DRIVER=11080 $(WITH_STAND_IN) sh -c 'for size in 1 8; do \
	  STAND_IN_BLOCK=$$size $(CPP_TESTS) -tc="$(cooperating)" || exit 1; done'
cooperating := scans*,*running*,histograms*,sorting agrees*,order is*,*convolutions*,*repeat*,a seed*
cooperating := $(cooperating),the blocked*,a product stays*,*kmeans*,a batch of*,permute*

check-r-cuda: $(INSTALLED) $(STAND_IN)/kernels/made
	$(CHECK) env FUSEMAT_DEVICE=cuda $(WITH_STAND_IN) $(RSCRIPT) tools/run_testthat.R \
	  tests/testthat $(ON_DEVICES)

check-cuda-backend: $(BUILD)/tests/cuda/backend $(STAND_IN)/kernels/made
	$(CHECK) env FUSEMAT_DEVICE= FUSEMAT_SMALL_ELEMENTS=0 STAND_IN_GPUS="89 75 80" $(WITH_STAND_IN) $< \
	  --test-suite="back end"

# These provoke refusals, and leave their kernels elsewhere.
check-cuda-stand-in: $(BUILD)/tests/cuda/backend $(STAND_IN)/libcuda.so.1
	$(CHECK) env LD_LIBRARY_PATH=$(STAND_IN) STAND_IN_FOLDER=$(STAND_IN) \
	  FUSEMAT_SMALL_ELEMENTS=0 STAND_IN_GPUS="89 89 89 89 89" $< --test-suite=stand-in

check-cuda-toolkits: $(INSTALLED) $(STAND_IN)/kernels/made
	$(CHECK) env FUSEMAT_DEVICE= $(WITH_STAND_IN) $(RSCRIPT) tools/run_testthat.R tests/cuda

$(WHEELS)/nvdisasm/made:
	tools/wheels.sh whole $(@D) nvidia-cuda-nvdisasm==13.2.86

INSPECT = env STAND_IN_FOLDER=$(STAND_IN)/kernels NVDISASM=$(WHEELS)/nvdisasm/nvidia/cu13/bin/nvdisasm \
  $(BUILD)/tests/cuda/inspect

check-cuda-compiler: $(BUILD)/tests/cuda/inspect check-cuda-blocked check-r-cuda
	$(CHECK) env CUDA_HOME="$(NVRTC_HOME)" $(INSPECT)

# In no suite: the same with the NVRTC of CUDA 11.8 and 12.
.PHONY: check-nvrtc-11 check-nvrtc-12
check-nvrtc-11 check-nvrtc-12: check-nvrtc-%: $(WHEELS)/nvrtc-%/made $(BUILD)/tests/cuda/inspect \
  check-cuda-blocked check-r-cuda
	$(CHECK) env CUDA_HOME=$(<D) INSPECT_TOOLKIT=$* $(INSPECT)
