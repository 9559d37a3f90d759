# Builds the C++ tests. Included by the top-level Makefile, which sets BUILD and the flags.

CPP_TEST_SOURCES := $(wildcard tests/cpp/*.cpp)
CPP_TEST_OBJECTS := $(CPP_TEST_SOURCES:%.cpp=$(BUILD)/%.o)
CPP_TESTS := $(BUILD)/tests/cpp/run

# R's own flags: every check must hold under NDEBUG.
CPP_TEST_FLAGS := -std=c++17 -O2 -DNDEBUG $(WARNINGS) -Iinst/include $(CUDA_FLAGS)

$(BUILD)/tests/cpp/%.o: tests/cpp/%.cpp
	@mkdir -p $(@D)
	$(CXX) $(CPP_TEST_FLAGS) -MMD -MP -c $< -o $@

# Parsing Armadillo takes a third of a file's time, so it is done once.
ORACLE := $(BUILD)/tests/cpp/oracle_once.hpp
ORACLE_USERS := $(shell grep -lE '"(oracle|ported|algebra).hpp"' $(CPP_TEST_SOURCES))

$(ORACLE).gch:
	@mkdir -p $(@D)
	@echo '#include "$(abspath tests/cpp/oracle.hpp)"' > $(ORACLE)
	$(CXX) $(CPP_TEST_FLAGS) -MMD -MP -MF $(ORACLE).d -MT $@ -xc++-header $(ORACLE) -o $@

$(ORACLE_USERS:%.cpp=$(BUILD)/%.o): $(BUILD)/%.o: %.cpp $(ORACLE).gch
	$(CXX) $(CPP_TEST_FLAGS) -Winvalid-pch -include $(ORACLE) -MMD -MP -c $< -o $@

$(CPP_TESTS): $(CPP_TEST_OBJECTS)
	$(CXX) $^ -o $@ -llapack -lblas -ldl -pthread

# One file as a program of its own: `make build/tests/cpp/only-views`.
$(BUILD)/tests/cpp/only-%: $(addprefix $(BUILD)/tests/cpp/,%.o main.o support.o)
	$(CXX) $^ -o $@ -llapack -lblas -ldl -pthread

-include $(CPP_TEST_OBJECTS:.o=.d) $(ORACLE).d
