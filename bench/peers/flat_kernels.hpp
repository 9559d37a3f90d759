// The benchmark's rows as a CUDA programmer would first write them: one kernel each, with a thread
// for every 16 bytes, or for every element where the operands lie in different ways. They are in
// the words of the back ends' preambles, so OpenCL takes them too.
#pragma once

#include <map>
#include <optional>
#include <string>

struct FlatKernel {
  int n_inputs;
  bool by_vectors;  // a thread takes 16 bytes of each operand, and otherwise one element
  std::string value;

  /// It is called `flat`. It takes the threads that have work, the rows of its result and those of
  /// its inputs, then the result and the inputs. `real` is "f32" or "f64".
  std::string source(const std::string& real) const {
    std::string parameters;
    std::string loads;
    std::string lanes;
    for (int k = 0; k < n_inputs; ++k) {
      const std::string own = std::to_string(k);
      const std::string type = value.find("(T)x" + own) != std::string::npos ? "s32" : "T";
      parameters += ", GLOBAL const " + type + "* p" + own;
      loads += "  const Of_" + type + " v" + own + " = ((GLOBAL const Of_" + type + "*)p" + own +
               ")[i];\n";
      lanes += "    const " + type + " x" + own + " = v" + own + ".at[lane];\n";
    }
    const std::string body =
        by_vectors ? loads + R"(  Of_T result;
  _Pragma("unroll") for (u32 lane = 0; lane < LANES; ++lane) {
)" + lanes +
                         "    result.at[lane] = " + value +
                         ";\n  }\n  ((GLOBAL Of_T*)z)[i] = result;\n"
                   : R"(  const u32 row = i % frame.rows, col = i / frame.rows, n = frame.n;
  const u32 at = row + col * n, turned = col + row * n, centre = at + n / 4 * (n + 1);
  const u32 below = i * (n + 1) + 1, above = below + n - 1;
  z[i] = )" + value + ";\n";
    return "typedef " + real + R"( T;
#define GROUPS_AT_ONCE 1
#define LANES (16 / sizeof(T))
typedef struct __attribute__((aligned(16))) { T at[LANES]; } Of_T;
typedef struct __attribute__((aligned(4 * LANES))) { s32 at[LANES]; } Of_s32;
typedef struct { u32 n_threads, rows, n; } Frame;
KERNEL void flat(const Frame frame SCRATCH_PARAMETER, GLOBAL T* z)" +
           parameters + R"() {
  const u32 i = (u32)GROUP_ID * GROUP_SIZE + ITEM_ID;
  if (i >= frame.n_threads) return;
)" + body + "}\n";
  }
};

/// None for a product, and for what CUB does.
inline std::optional<FlatKernel> flat_kernel(const std::string& row) {
  std::map<std::string, FlatKernel> all{
      {"addsub2", {2, false, "p0[centre] + p1[centre]"}},
      {"addsub4", {4, false, "p0[centre] + p1[centre] + p2[centre] + p3[centre]"}},
      {"expr1", {2, false, "2 * (p0[turned] + p1[at]) + 2 * (p0[at] + p1[turned])"}},
      {"expr2", {4, false, "3 * p0[at] + (p1[turned] + p2[turned]) + log(p3[at] * p3[at])"}},
      {"expr3", {3, true, "1 / (x0 * (T)x1 + log(log(x0 + 2) * x2))"}},
      {"diagsum", {2, false, "(p0[below] + p0[above]) * (p1[below] + p1[above])"}},
      {"relu", {1, true, "x0 * (T)(x0 > 0)"}},
      {"sigmoid", {1, true, "1 / (1 + exp(-x0))"}},
      {"swish", {1, true, "x0 / (1 + exp((T)-1.5f * x0))"}},
      {"gelu",
       {1, true, "x0 / 2 * (1 + tanh((T)0.7978846f * (x0 + (T)0.044715f * (x0 * x0 * x0))))"}},
      {"mixed", {3, true, "x0 * x1 - x2 / 3 + (T)0.5f"}},
      {"roots", {2, true, "sqrt(x0 * x0 + x1 * x1) * 2"}},
      {"masked", {3, true, "fmax(x0, x1) * exp(-x2)"}}};
  std::string sum = "x0";
  for (int n = 2; n <= 16; ++n) {
    sum += " + x" + std::to_string(n - 1);
    all["add" + std::to_string(n)] = {n, true, sum};
  }
  const auto found = all.find(row);
  return found != all.end() ? std::optional(found->second) : std::nullopt;
}
