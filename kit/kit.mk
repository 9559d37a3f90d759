# `make kit` packs all that a machine with a GPU needs to run the tests and the benchmark.
# docs/kit.md says how to use it.

KIT := $(BUILD)/fusemat-kit.tar.xz
KIT_PARTS := $(INSTALLED) $(CPP_TESTS) $(BENCH)/portable $(BUILD)/kit/main_job.so

.PHONY: kit
kit:
	@tools/setup.sh test
	@$(MAKE) --no-print-directory --silent -j$(JOBS) $(KIT)

$(KIT): $(KIT_PARTS) $(shell find kit bench tests/testthat -type f) docs/kit.md tools/demo.R \
  tools/run_testthat.R
	env R_LIBS="$(LIBRARY)" kit/pack.sh $(BUILD)/kit/fusemat-kit $@ $(filter-out $(INSTALLED),$(KIT_PARTS))

$(BUILD)/kit/main_job.so: kit/main_job.cpp $(INSTALLED)
	@mkdir -p $(@D)
	$(CXX) $(PLAIN_FLAGS) $(R_INCLUDES) -DNDEBUG -fPIC -shared $< -o $@

check-kit: $(KIT) $(STAND_IN)/kernels/made
	$(CHECK) env FUSEMAT_BUILD=$(abspath $(BUILD)) $(RSCRIPT) tools/run_testthat.R tests/kit

# NVIDIA's compiler is the only thing that can read this peer without a card.
check-cub:
	@mkdir -p $(BENCH)
	$(CHECK) env CUDA_ARCH=sm_90 bench/peers/build_cub.sh float $(BENCH)/cub-sm_90
