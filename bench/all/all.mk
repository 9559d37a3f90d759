# Times every public function: from C++ beside Armadillo, and from R beside base R.
# ONLY names functions or kinds of rows, SEED draws the sizes, and FROM is cpp, r or both.

SEED ?= $(shell date +%j)
FROM ?= cpp r

ALL := $(BENCH)/all
all_program_cpp := $(ALL)/cpp
all_program_r := $(INSTALLED)
all_run_cpp := $(ALL)/cpp
all_run_r := env TYPES= $(RSCRIPT) bench/all/run.R

.PHONY: bench-all
bench-all:
	@tools/setup.sh bench
	@$(MAKE) --no-print-directory --silent -j$(JOBS) $(foreach from,$(FROM),$(all_program_$(from)))
	@mkdir -p $(ALL) && rm -f $(ALL)/*.csv && echo "The seed is $(SEED), and the results go to $(ALL)"
	@$(foreach from,$(FROM),$(all_run_$(from)) $(SEED) $(ONLY:%='%') > $(ALL)/$(from).csv &&) :
	@Rscript bench/all/report.R $(FROM:%=$(ALL)/%.csv)

include bench/all/cpp.mk
