# How the vendors' libraries are declared and found. NVIDIA's wheels come from PyPI, once.

VENDORS := $(abspath $(BUILD))/vendors

# The versions of a toolkit's NVRTC, and of the wheels that have its other headers.
nvrtc-11 := nvidia-cuda-nvrtc-cu11==11.8.89
nvrtc-12 := nvidia-cuda-nvrtc-cu12==12.9.86
nvrtc-13 := nvidia-cuda-nvrtc==13.0.88
headers-11 := nvidia-cuda-runtime-cu11==11.8.89 nvidia-cuda-nvcc-cu11==11.8.89 \
  nvidia-cublas-cu11==11.11.3.6 nvidia-cusolver-cu11==11.4.1.48
headers-12 := nvidia-cuda-runtime-cu12==12.9.79 nvidia-cuda-nvcc-cu12==12.9.86 \
  nvidia-cuda-cccl-cu12==12.9.27 nvidia-cublas-cu12==12.9.1.4 nvidia-cusolver-cu12==11.7.5.82
headers-13 := nvidia-cuda-runtime==13.0.96 nvidia-cuda-crt==13.0.88 nvidia-cuda-cccl==13.0.85 \
  nvidia-cublas==13.1.0.3 nvidia-cusolver==12.0.4.66

.PRECIOUS: $(WHEELS)/nvrtc-%/made $(WHEELS)/headers-%/made
$(WHEELS)/nvrtc-%/made:
	tools/wheels.sh whole $(@D) $(nvrtc-$*)
$(WHEELS)/headers-%/made:
	tools/wheels.sh headers $(@D) $(nvrtc-$*) $(headers-$*)

$(VENDORS)/other_root.so: tests/vendors/other_root.cpp
	@mkdir -p $(@D)
	$(CXX) -std=c++17 $(WARNINGS) -shared -fPIC $< -o $@ -ldl

$(VENDORS)/find_library: src/probe/find_library.cpp $(HEADERS)
	@mkdir -p $(@D)
	$(CXX) -std=c++17 $(WARNINGS) -Iinst/include $< -o $@ -ldl -pthread

VENDORS_PROGRAMS = $(VENDORS)/other_root.so $(VENDORS)/find_library $(WHEELS)/nvrtc-13/made \
  $(FAULTS) $(FAULTY_CLBLAST)

check-vendors: $(INSTALLED) $(STAND_IN)/kernels/made $(VENDORS_PROGRAMS)
	$(CHECK) env FUSEMAT_BUILD=$(abspath $(BUILD)) $(WITH_STAND_IN) $(RSCRIPT) tools/run_testthat.R \
	  tests/vendors

DECLARATIONS := declarations-11 declarations-12 declarations-13
$(DECLARATIONS:%=check-%): check-declarations-%: $(WHEELS)/headers-%/made
	$(CHECK) $(CXX) -std=c++17 $(WARNINGS) -Wno-ignored-attributes -Iinst/include -isystem $(<D)/include \
	  -DEXPECTED_CUDA=$* $(if $(filter 12,$*),-DOURS_FIRST) -fsyntax-only tests/vendors/declarations.cpp
