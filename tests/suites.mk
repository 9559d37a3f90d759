# The checks of each suite, and what it builds before them. Each is a target `check-NAME`.

quick_checks := cpp-cpu small-cpu r-cpu format

test-cuda_checks := cpp-cuda r-cuda cuda-blocked cuda-small-groups cuda-backend cuda-stand-in \
  cuda-toolkits vendors cuda-compiler

test_checks := cpp-opencl-gpu r-opencl-gpu r-opencl cpp-opencl r-cpu cpp-cpu small-cpu robust-cpu \
  $(filter-out cuda-compiler,$(test-cuda_checks)) $(PATHS:%=extremes-%) exit faulty-clblast readme
test_programs := $(CPP_TESTS) $(INSTALLED) $(STAND_IN)/kernels/made $(BUILD)/tests/cuda/backend \
  $(VENDORS_PROGRAMS)

check_checks := gpu-cost cuda-compiler tidy cpp-oclgrind robust-opencl as-cran sanitized \
  robust-opencl-gpu r-intel lint client no-headers warnings-clang++ warnings-g++ windows-r \
  $(CONFIGURATIONS) r-oclgrind cpp-intel own-products $(NARROWER_ISAS:%=isa-%) port cmake windows arm \
  $(DECLARATIONS) configure threads small-cuda memory-address memory-thread \
  armadillo-15 api-list bench-rows-r bench-rows-cpp format layers
check_programs := $(test_programs) $(SANITIZED) $(CPP_TESTS)-lean $(BUILD)/tests/cuda/inspect \
  $(BUILD)/package.cpp $(GAUGE)/operations $(GAUGE)/sources $(GAUGE)/kernels/made \
  $(ARMADILLO_15)/made $(DECLARATIONS:declarations-%=$(WHEELS)/headers-%/made)

test-intel_checks := r-intel-all cpp-intel-all r-intel-gpu cpp-intel-gpu

test-more_checks := sanitized-all cpp-oclgrind-all r-oclgrind-double headers bench robust-all \
  help-examples block-examples ensmallen kit cub cpp-opencl-all r-opencl-all r-opencl-gpu-all

# The long ones start first. Those that wait for others are one job.
LONGEST := as-cran cpp-opencl-gpu r-opencl-gpu gpu-cost tidy cpp-oclgrind r-opencl robust-opencl \
  cpp-opencl sanitized robust-opencl-gpu r-intel lint client
ALL_CHECKS := $(LONGEST) $(filter-out $(LONGEST),$(foreach suite,$(SUITES),$($(suite)_checks)))
CHAINED := cpp-cuda cuda-blocked cuda-small-groups r-cuda cuda-compiler only-opencl r-oclgrind

.PHONY: chain $(sort $(ALL_CHECKS:%=check-%))
chain:
	@$(if $(CHAIN),MAKEFLAGS= $(MAKE) $(QUIETLY) $(CHAIN:%=check-%))
