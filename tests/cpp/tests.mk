# Builds the C++ tests. Included by the top-level Makefile, which sets BUILD and the flags.

# Each folder of tests is compiled as one joined file, which takes half the time.
joined_algorithms := $(wildcard tests/cpp/algorithms/*.cpp)
joined_elements := $(wildcard tests/cpp/elements/*.cpp)
CPP_TEST_SOURCES := $(joined_algorithms) $(joined_elements)
CPP_TEST_PARTS := $(addprefix tests/cpp/,joined_elements.o joined_algorithms.o memory.o support.o)
CPP_TEST_OBJECTS := $(addprefix $(BUILD)/,$(CPP_TEST_PARTS) tests/cpp/main.o)
CPP_TESTS := $(BUILD)/tests/cpp/run
CPP_LIBRARIES := -llapack -lblas -ldl -pthread

# Every check must hold under NDEBUG, which R sets. The R package is tested at R's own -O2.
CPP_TEST_FLAGS := -std=c++17 -O1 -DNDEBUG $(WARNINGS) -Iinst/include -Itests/cpp

vpath %.cpp tests/cpp tests/cpp/algorithms tests/cpp/elements
$(BUILD)/tests/cpp/%.o: %.cpp
	@mkdir -p $(@D)
	$(CXX) $(CPP_TEST_FLAGS) -MMD -MP -c $< -o $@

$(BUILD)/tests/cpp/joined_%.o: tests/cpp/tests.mk
	@mkdir -p $(@D)
	tools/join.sh $(joined_$*) > $(@:.o=.cpp)
	$(CXX) $(CPP_TEST_FLAGS) -MMD -MP -c $(@:.o=.cpp) -o $@

$(CPP_TESTS): $(CPP_TEST_OBJECTS)
	$(CXX) $^ -o $@ $(CPP_LIBRARIES)

# One file as a program of its own, for daily work: `make build/tests/cpp/only-views`.
$(BUILD)/tests/cpp/only-%: $(addprefix $(BUILD)/tests/cpp/,%.o main.o support.o)
	$(CXX) $^ -o $@ $(CPP_LIBRARIES)

-include $(wildcard $(BUILD)/tests/cpp/*.d)
