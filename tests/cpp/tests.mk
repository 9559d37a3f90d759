# Builds the C++ tests. Included by the top-level Makefile, which sets BUILD and the flags.

CPP_TEST_SOURCES := $(wildcard tests/cpp/*.cpp)
CPP_TEST_OBJECTS := $(CPP_TEST_SOURCES:%.cpp=$(BUILD)/%.o)
CPP_TESTS := $(BUILD)/tests/cpp/run

# R's own flags: every check must hold under NDEBUG.
CPP_TEST_FLAGS := -std=c++17 -O2 -DNDEBUG $(WARNINGS) -Iinst/include $(CUDA_FLAGS)

$(BUILD)/tests/cpp/%.o: tests/cpp/%.cpp
	@mkdir -p $(@D)
	$(CXX) $(CPP_TEST_FLAGS) -MMD -MP -c $< -o $@

$(CPP_TESTS): $(CPP_TEST_OBJECTS)
	$(CXX) $^ -o $@ -llapack -lblas -ldl -pthread

-include $(CPP_TEST_OBJECTS:.o=.d)
