// Compiles kernels with the real NVRTC, through the back end's own code, and reads its output.
//
// They are all the kernels of the R package, the benchmark's, and those that the tests have left in
// STAND_IN_FOLDER. INSPECT_TOOLKIT picks a major version; by default it is that of the headers.
// NVDISASM is that program.
#define DOCTEST_CONFIG_IMPLEMENT_WITH_MAIN
#include <cuda.h>
#include <doctest/doctest.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <fusemat.hpp>
#include <map>
#include <regex>
#include <set>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

#include "../../bench/peers/flat_kernels.hpp"
#include "../../src/kernels/catalogue.h"
#include "../../src/kernels/general.h"
#include "instructions.hpp"

namespace {

using namespace fusemat;
using namespace fusemat::detail;

constexpr int architectures[] = {75, 89};

int count_of(const std::string& text, const std::string& part) {
  int n = 0;
  for (auto at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) ++n;
  return n;
}

struct Report : cuda::Nvrtc::Output {
  /// The largest number that the assembler printed before `unit`.
  int figure(const std::string& unit) const {
    const std::regex pattern("([0-9]+) " + unit);
    int most = -1;
    for (std::sregex_iterator match(log.begin(), log.end(), pattern), end; match != end; ++match) {
      most = std::max(most, std::stoi((*match)[1]));
    }
    REQUIRE_MESSAGE(most >= 0, "no figure for ", unit, " in ", log);
    return most;
  }

  int registers() const { return figure("registers"); }
  int spilled() const { return figure("bytes spill stores") + figure("bytes spill loads"); }
  int stack() const { return figure("bytes stack frame"); }
};

const cuda::Nvrtc& nvrtc() {
  static const cuda::Nvrtc library = [] {
    const int major = parse_count(environment("INSPECT_TOOLKIT")).value_or(CUDA_VERSION / 1000);
    for (const cuda::Toolkit& toolkit : cuda::toolkits) {
      if (toolkit.major == major) return cuda::Nvrtc(toolkit);
    }
    throw std::runtime_error("no toolkit has the major version " + std::to_string(major));
  }();
  return library;
}

const Report& compiled(const std::string& source, int architecture) {
  static std::map<std::pair<std::string, int>, Report> reports;
  Report& report = reports[{source, architecture}];
  if (report.cubin.empty()) {
    report = {nvrtc().compile(source, {architecture, true}, {"--ptxas-options=-v"})};
  }
  return report;
}

/// The part of a source that tells kernels apart.
std::string own_part(const std::string& source) {
  const std::size_t start = source.find("#define VECTORS_PER_BLOCK");
  return start == std::string::npos ? "product" : source.substr(start, 1200);
}

/// The bits of a number below this say whether it is in double, whether it has the rare functions,
/// and its job.
constexpr int n_general_kernels = 4 * (static_cast<int>(r::Job::products) + 1);

std::string general_source(int bits) {
  const bool wide = bits & 1;
  const bool rare = bits & 2;
  const auto job = static_cast<r::Job>(bits / 4);
  return cuda::whole_source(r::general_kernel(wide ? Type::f64 : Type::f32, rare, job).text);
}

template <class E, class Purpose = Assignment>
std::string source_of() {
  return cuda::whole_source(skeleton_text<FormulaSource<FormulaOf<E>, Purpose>, Purpose>);
}

template <std::size_t... Term>
auto sum_of(const fmat& X, std::index_sequence<Term...> /*terms*/) {
  return (... + (static_cast<void>(Term), X));
}

template <std::size_t... N>
void add_sums(std::map<std::string, std::string>& sources, std::index_sequence<N...> /*sizes*/) {
  ((sources["add" + std::to_string(N + 2)] =
        source_of<decltype(sum_of(fmat(), std::make_index_sequence<N + 2>()))>()),
   ...);
}

/// Submatrices have the kernels of whole matrices.
std::map<std::string, std::string> benchmark_sources() {
  const fmat X;
  std::map<std::string, std::string> sources;
  add_sums(sources, std::make_index_sequence<15>());
#define ROW(name, expression) sources[name] = source_of<decltype(expression)>()
  ROW("expr1", 2 * (X.t() + X) + 2 * (X + X.t()));
  ROW("expr2", 3 * X + (X + X).t() + log(pow(X, 2)));
  ROW("expr3", 1 / (X % conv_to<fmat>::from(s32_mat()) + log(log(X + 2) % X)));
  ROW("diagsum", (X.diag(-1) + X.diag(1)) % (X.diag(-1) + X.diag(1)));
  ROW("relu", X % (X > 0));
  ROW("sigmoid", 1 / (1 + exp(-X)));
  ROW("swish", X / (1 + exp(-2 * X)));
  ROW("gelu", (X / 2) % (1 + tanh(2 * (X + 2 * pow(X, 3)))));
#undef ROW
  sources["accu"] = source_of<decltype(X % X), Sum>();
  return sources;
}

std::string contents_of(const std::string& path) {
  std::ostringstream text;
  text << std::ifstream(path).rdbuf();
  return text.str();
}

/// For an H100's thread on a full tile.
int instructions_of(const std::string& source) {
  const std::string stem = environment("STAND_IN_FOLDER") + "/counted";
  std::ofstream(stem + ".cubin") << compiled(source, 90).cubin;
  REQUIRE_EQ(
      std::system(
          R"("$NVDISASM" --print-code "$STAND_IN_FOLDER/counted.cubin" > "$STAND_IN_FOLDER/counted.sass")"),
      0);
  const int n = Listing(contents_of(stem + ".sass")).shortest_working_path();
  REQUIRE_GT(n, 0);
  return n;
}

/// A thread of ours takes four elements, and one of a flat kernel 16 bytes.
void check_instructions(const std::string& row, const std::string& source, const std::string& real,
                        int margin) {
  const int flat = instructions_of(cuda::preamble + flat_kernel(row).value().source(real)) *
                   (real == "f64" ? 2 : 1);
  const int own = instructions_of(source);
  MESSAGE(row, " in ", real, ": ", own, " instructions, and a flat kernel ", flat);
  CHECK_LE(own, 1.5 * flat + margin);
}

std::set<std::string> gather_sources() {
  std::set<std::string> sources;
  for (const auto& file : std::filesystem::directory_iterator(environment("STAND_IN_FOLDER"))) {
    if (file.path().extension() != ".cu") continue;
    sources.insert(contents_of(file.path()));
  }
  REQUIRE_MESSAGE(sources.size() > 100, "the tests must run on the stand-in first");

  r::Catalogue catalogue;
  r::add_entries<float>(catalogue);
  r::add_entries<double>(catalogue);
  for (const auto& [key, entry] : catalogue) {
    sources.insert(cuda::whole_source(entry.assign->text));
    if (entry.sum != nullptr) sources.insert(cuda::whole_source(entry.sum->text));
    if (entry.sums != nullptr) sources.insert(cuda::whole_source(entry.sums->text));
  }
  for (int bits = 0; bits < n_general_kernels; ++bits) sources.insert(general_source(bits));
  for (const auto& [name, source] : benchmark_sources()) sources.insert(source);
  return sources;
}

template <class Check>
void for_each_kernel(const Check& check) {
  static const std::set<std::string> sources = gather_sources();
  std::set<std::string> benchmark;
  for (const auto& [name, source] : benchmark_sources()) benchmark.insert(source);
  for (const std::string& source : sources) {
    for (const int architecture : architectures) {
      // The formulas are much alike, so the older card has only those of the benchmark.
      const bool is_formula =
          count_of(source, "#define HAS_QUADS") > count_of(source, indexed_frame);
      if (architecture != 89 && is_formula && benchmark.count(source) == 0) continue;
      INFO("sm_", architecture, "\n", own_part(source));
      check(source, compiled(source, architecture));
    }
  }
}

}  // namespace

TEST_CASE("every kernel compiles to machine code with no warning") {
  int n = 0;
  for_each_kernel([&](const std::string& /*source*/, const Report& report) {
    CHECK_EQ(report.cubin.substr(0, 4), "\177ELF");
    CHECK_MESSAGE(count_of(report.log, "warning") == 0, report.log);
    ++n;
  });
  MESSAGE("NVRTC ", nvrtc().version(), " made ", n, " cubins");
}

TEST_CASE("the math functions that only the host uses are text that a device can compile") {
  const auto write = [](Writer& out) {
    using namespace math;
    out << cuda::preamble;
    write_common_text(out);
    out << GpuShape::text;
    write_math_text(out, comparison_text, expm1_text, log1p_text, tanh_text, hyperbolic_text,
                    trigonometric_text, inverse_trigonometric_text, erfc_rational_text,
                    error_function_text, gamma_series_text, gamma_text, roots_text, remainder_text);
    out << "extern \"C\" __global__ void f(f32* x, f64* y) {"
           " *x = vector_tgamma_f32(vector_tan_f32(*x)); *y = vector_erfc_f64(vector_sin_f64(*y)); "
           "}";
  };
  Writer counter;
  write(counter);
  std::string source(counter.size(), ' ');
  Writer writer(source.data());
  write(writer);
  CHECK_EQ(compiled(source, 89).cubin.substr(0, 4), "\177ELF");
}

TEST_CASE("a warning would be seen, and an error carries the compiler's words") {
  const std::string unused = "extern \"C\" __global__ void f() { int unused; }";
  CHECK_GT(count_of(compiled(unused, 89).log, "warning"), 0);
  CHECK_THROWS_WITH(nvrtc().compile("nonsense", {89, true}), doctest::Contains("fusemat.cu(1)"));
}

TEST_CASE("contiguous floats are loaded and stored 16 bytes at a time") {
  int n_loads = 0;
  for_each_kernel([&](const std::string& source, const Report& report) {
    if (count_of(source, "#define HAS_QUADS 1") == 0) return;
    // `second` does not use its first operand, and a mapped target is not contiguous.
    const int inputs = count_of(source, "load_f32(x") - count_of(source, "second_f32(x");
    const bool mapped = count_of(source, "#define STORE(result, at) FOLLOW") > 0;
    CHECK_GE(count_of(report.ptx, "ld.global.v4.") + count_of(report.ptx, "ld.global.nc.v4."),
             inputs);
    if (count_of(source, "#define RESULT f32") > 0 && count_of(source, "void assign(") > 0 &&
        !mapped) {
      CHECK_GE(count_of(report.ptx, "st.global.v4."), 1);
    }
    n_loads += inputs;
  });
  CHECK_GT(n_loads, 100);
}

TEST_CASE("float kernels have no double arithmetic") {
  int n = 0;
  for_each_kernel([&](const std::string& source, const Report& report) {
    if (count_of(source, "USE_TYPE(f64)") + count_of(source, "typedef f64 T") +
            count_of(source, "typedef f64 U") >
        0)
      return;
    // NVIDIA's own sin, cos and tan reduce a huge angle by one product with pi / 2^65, between two
    // conversions. Nothing else may so much as name a double.
    const int huge_angles = count_of(report.ptx, "0d3BF921FB54442D19");
    const int declarations = count_of(report.ptx, ".reg .f64");
    CHECK_EQ(count_of(report.ptx, ".f64") - declarations, 3 * huge_angles);
    if (count_of(source, " sin(a)") + count_of(source, " cos(a)") + count_of(source, " tan(a)") ==
        0) {
      CHECK_EQ(huge_angles, 0);
    }
    ++n;
  });
  CHECK_GT(n, 100);
}

TEST_CASE("the benchmark kernels do not spill, and use at most 64 registers") {
  for (const auto& row : benchmark_sources()) {
    for (const int architecture : architectures) {
      const Report& report = compiled(row.second, architecture);
      MESSAGE(row.first, " for sm_", architecture, ": ", report.registers(), " registers");
      CHECK_LE(report.registers(), 64);
      CHECK_EQ(report.spilled() + report.stack(), 0);
    }
  }
}

TEST_CASE("instructions are counted on the shortest way that loads and then stores") {
  const Listing listing(R"(
  /*0000*/ @P0 EXIT ;
  /*0010*/ @!P1 BRA `(.L_x_1) ;
  /*0020*/ LDG.E R0, [R2] ;
  /*0030*/ BRA `(.L_x_1) ;
  /*0040*/ NOP ;
.L_x_1:
  /*0050*/ STG.E [R2], R0 ;
  /*0060*/ EXIT ;
)");
  CHECK_EQ(listing.shortest_working_path(), 6);
}

TEST_CASE("a full contiguous tile takes few more instructions than a flat kernel") {
  const auto sources = benchmark_sources();
  for (const char* row : {"relu", "sigmoid", "swish", "gelu", "expr3", "add2", "add4", "add16"}) {
    check_instructions(row, sources.at(row), "f32", 35);
  }
}

// R's operations also look for NA.
TEST_CASE("so it does in R's kernels") {
  const std::map<std::string, std::string> rows{{"relu", "relu"},   {"sigmoid", "sigmoid"},
                                                {"swish", "swish"}, {"gelu", "gelu"},
                                                {"add", "add2"},    {"add four", "add4"}};
  for (const std::string real : {"f32", "f64"}) {
    r::Catalogue catalogue;
    real == "f32" ? r::add_entries<float>(catalogue) : r::add_entries<double>(catalogue);
    std::size_t n = 0;
    for (const auto& [key, entry] : catalogue) {
      if (rows.count(entry.name) == 0) continue;
      check_instructions(rows.at(entry.name), cuda::whole_source(entry.assign->text), real, 45);
      ++n;
    }
    CHECK_EQ(n, rows.size());
  }
}

TEST_CASE("the general kernel keeps its operands out of local memory") {
  for (int bits = 0; bits < n_general_kernels; ++bits) {
    const bool rare = bits & 2;
    for (const int architecture : architectures) {
      const Report& report = compiled(general_source(bits), architecture);
      MESSAGE(std::string(bits & 1 ? "double" : "float"),
              std::string(rare ? ", all functions" : ""), ", job ", bits / 4, " for sm_",
              architecture, ": ", report.registers(), " registers, ", report.stack(),
              " bytes of stack");
      CHECK_EQ(report.spilled(), 0);
      // NVIDIA's sin, cos and tan keep seven floats or five doubles there, for huge angles.
      CHECK_LE(report.stack(), rare ? 40 : 0);
    }
  }
}
