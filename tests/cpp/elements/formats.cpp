// Saving in each of Armadillo's formats, and loading those that are no table of text.
#include <cmath>
#include <limits>
#include <random>
#include <sstream>
#include <string>
#include <type_traits>

#include "algebra.hpp"
#include "scratch.hpp"

namespace {

template <class X>
std::string saved(const X& x, arma::file_type type = arma::arma_binary) {
  std::ostringstream out;
  CHECK(x.save(out, type));
  return out.str();
}

/// Both libraries write the same bytes, and so does what we load from them.
template <class Own, class Other>
void check_file(const Own& ours, const Other& theirs, arma::file_type type) {
  INFO("format ", static_cast<int>(type));
  const std::string bytes = saved(theirs, type);
  CHECK_EQ(saved(ours, type), bytes);
  const bool has_no_mark = type == arma::raw_binary || type == arma::coord_ascii;
  for (const auto asked : {type, has_no_mark ? type : arma::auto_detect}) {
    std::istringstream in(bytes);
    Own back;
    REQUIRE(back.load(in, asked));
    CHECK_EQ(saved(back, type), bytes);
  }
}

}  // namespace

TEST_CASE_TEMPLATE("matrices and cubes are saved with Armadillo's bytes", T, float, double, fm::u16,
                   sword) {
  arma::Mat<T> x = sample<T>(fm::size(5, 12), 1);
  x(0) = std::numeric_limits<T>::max();
  x(1) = std::numeric_limits<T>::lowest();
  const arma::Cube<T> c(x.memptr(), 5, 4, 3);
  for (const auto type : {arma::arma_binary, arma::arma_ascii, arma::raw_ascii, arma::raw_binary}) {
    check_file(to_device(x), x, type);
    check_file(fm::Cube<T>(c), c, type);
  }
  for (const auto type : {arma::arma_binary, arma::arma_ascii}) {
    check_file(fm::Mat<T>(3, 0), arma::Mat<T>(3, 0), type);
  }
  const arma::Mat<T> pixels = arma::conv_to<arma::Mat<T>>::from(general(fm::size(5, 12)) * 60 + 60);
  const arma::Cube<T> colours(pixels.memptr(), 5, 4, 3);
  check_file(to_device(pixels), pixels, arma::pgm_binary);
  check_file(fm::Cube<T>(colours), colours, arma::ppm_binary);

  // An older Armadillo writes all the digits of a whole real.
  if (std::is_floating_point_v<T> && ARMA_VERSION_MAJOR < 15) {
    x.transform([](T value) { return value == std::floor(value) ? T(0.1) : value; });
  }
  for (const auto type : {arma::csv_ascii, arma::ssv_ascii, arma::coord_ascii}) {
    check_file(to_device(x), x, type);
  }
  const fm::Mat<T> whole{{1, 0}, {20, 0}};
  CHECK_EQ(saved(whole, arma::csv_ascii), "1,0\n20,0\n");
  CHECK_EQ(saved(whole, arma::coord_ascii), "0 0 1\n1 0 20\n1 1 0\n");
}

TEST_CASE("fields are saved with Armadillo's bytes") {
  const auto twin = [](auto ours, const auto& theirs) {
    ours.set_size(theirs.n_rows, theirs.n_cols, theirs.n_slices);
    for (uword i = 0; i < theirs.n_elem; ++i) ours(i) = theirs(i);
    return ours;
  };
  arma::field<arma::vec> vectors(2, 1, 3);
  vectors(4) = {10, 2.5};
  check_file(twin(fm::field<fm::vec>(), vectors), vectors, arma::arma_binary);
  arma::field<arma::mat> colours(3);
  for (unsigned i = 0; i < 3; ++i) colours(i) = general(fm::size(2, 5), i) * 100 + 100;
  for (const auto type : {arma::arma_binary, arma::ppm_binary}) {
    check_file(twin(fm::field<fm::mat>(), colours), colours, type);
  }
  arma::field<arma::cube> cubes(1, 2);
  cubes(1).randu(2, 3, 2);
  check_file(twin(fm::field<fm::cube>(), cubes), cubes, arma::arma_binary);
  const arma::field<std::string> words{{"a", "\"b\"", "#"}, {"1,5", "x", "y"}};
  check_file(twin(fm::field<std::string>(), words), words, arma::raw_ascii);
}

TEST_CASE("csv_name writes a header, from a field of either library") {
  const fm::mat A{{1.5, 2}, {3, 4}, {5, 6}};
  const ScratchFile file("");
  const fm::field<std::string> names{"a", "b", "c"};
  REQUIRE(A.save(fm::csv_name(file.name, names, fm::csv_opts::trans + fm::csv_opts::semicolon)));
  CHECK_EQ(file.bytes(), "a;b;c\n1.5000000000000000e+00;3;5\n2;4;6\n");
  fm::field<std::string> header;
  fm::mat back;
  REQUIRE(back.load(fm::csv_name(file.name, header, fm::csv_opts::trans)));
  CHECK_EQ(values_of(back), values_of(A));
  CHECK_EQ(header(2, 0), "c");
  arma::field<std::string> theirs{"x", "y"};
  REQUIRE(A.save(arma::csv_name(file.name, theirs)));
  REQUIRE(back.load(fm::csv_name(file.name, theirs = arma::field<std::string>())));
  CHECK_EQ(theirs(0, 1), "y");
  REQUIRE(A.save(fm::csv_name(file.name, arma::csv_opts::trans)));
  CHECK_EQ(file.bytes(), "1.5000000000000000e+00,3,5\n2,4,6\n");
}

TEST_CASE("a save that fails says why, and leaves the old file") {
  const ScratchFile file("old");
  const fm::mat A(2, 2);
  Warnings warnings;
  const auto check_fails = [&](bool is_saved, const char* cause) {
    CHECK_FALSE(is_saved);
    const std::string warning = warnings.take();
    CHECK_MESSAGE(contains(warning, cause), warning);
    CHECK_EQ(file.bytes(), "old");
  };
  check_fails(A.save(file.name, fm::ppm_binary), "that format is not for matrices");
  check_fails(fm::cube(2, 2, 2).save(file.name, fm::ppm_binary), "needs 3 slices");
  check_fails(fm::field<fm::mat>(2).save(file.name, fm::csv_ascii), "a field is for arma_binary");
  check_fails(A.save(file.name + "/below"), "/below: it cannot be opened");
  fm::field<std::string> names{"a,b", "c"};
  check_fails(A.save(fm::csv_name(file.name, names)), "has the separator");
  check_fails(fm::mat(2, 3).save(fm::csv_name(file.name, names)), "2 names for 3 columns");
  CHECK_EQ(saved(fm::mat{{257, -1}}, arma::pgm_binary), "P5\n2 1\n255\n\x01\xFF");
  CHECK(contains(warnings.take(), "have wrapped"));
}

TEST_CASE("quiet_save and quiet_load do not warn") {
  const ScratchFile file("");
  Warnings warnings;
  fm::mat A{{1, 2}};
  CHECK(A.quiet_save(file.name));
  CHECK_FALSE(fm::cube(1, 1, 1).quiet_save(file.name, fm::csv_ascii));
  CHECK_FALSE(fm::field<fm::mat>().quiet_load(file.name));
  CHECK(A.zeros().quiet_load(file.name));
  check_values<double>(A, {1, 2});
  CHECK_EQ(warnings.take(), "");
}

TEST_CASE("a matrix over the caller's memory is loaded there") {
  double own[4] = {};
  fm::mat A(own, 2, 2, false);
  std::istringstream in("1,2\n3,4\n");
  REQUIRE(A.load(in));
  CHECK_EQ(own[1], 3);
}

TEST_CASE("a binary file of several pieces comes back whole, or not at all") {
  Warnings warnings;
  arma::fmat X = sample<float>(fm::size(tiny_sizes ? 21 : 351, 201), 1, Values::whole);
  check_file(to_device(X), X, arma::arma_binary);
  check_file(to_device(X), X, arma::raw_binary);
  const auto loaded = [](auto& target, const std::string& bytes) {
    std::istringstream in(bytes);
    return target.load(in);
  };
  std::vector<float> own(X.n_elem);
  fm::fmat wrapped(own.data(), X.n_rows, X.n_cols, false);
  REQUIRE(loaded(wrapped, saved(X)));
  CHECK_EQ(own, std::vector<float>(X.begin(), X.end()));
  fm::hmat halves;
  REQUIRE(loaded(halves, saved(X)));
  check_same<float>(fm::fmat(halves), X);
  CHECK_FALSE(loaded(halves, saved(X).substr(0, 4 * X.n_elem)));
  CHECK(contains(warnings.take(), "shorter than its header says"));
  X(4000) = 1e6;
  CHECK_FALSE(loaded(halves, saved(X)));
  CHECK(contains(warnings.take(), "is too large"));
}

TEST_CASE("a binary file loads only into a type that holds its values") {
  Warnings warnings;
  const auto loaded = [](auto target, const std::string& bytes, arma::file_type type) {
    std::istringstream in(bytes);
    const bool is_loaded = target.load(in, type);
    CHECK_NE(is_loaded, target.is_empty());
    return target;
  };
  const auto any = arma::auto_detect;
  check_values<sword>(loaded(fm::imat(), saved(arma::s32_mat{{-1, 2}}), any), {-1, 2});
  check_values<double>(loaded(fm::mat(), "P5 # c\n2 1\n999\n\x01\x02\x03\x04", any), {258, 772});
  check_values<double>(loaded(fm::mat(), "P5\r\n2 1\r\n255\r\nab", any), {97, 98});
  loaded(fm::mat(), "P5\r\n2 1\r\n255\r\na\r\n", any);
  CHECK(contains(warnings.take(), "its line endings have been changed"));
  loaded(fm::s8_mat(), "P5 1 1 255 \xC8", any);
  CHECK(contains(warnings.take(), "200 is too large"));
  loaded(fm::mat(), saved(arma::fmat(2, 2)), any);
  CHECK(contains(warnings.take(), "its elements are FN004, and not FN008"));
  loaded(fm::mat(), saved(arma::cube(2, 2, 2)), any);
  CHECK(contains(warnings.take(), "but has ARMA_CUB_BIN_FN008"));
  loaded(fm::mat(), "twelve bytes", arma::raw_binary);
  CHECK(contains(warnings.take(), "no multiple of 8 bytes"));
  loaded(fm::field<fm::vec>(), saved(arma::field<arma::mat>{arma::mat(2, 2)}), any);
  CHECK(contains(warnings.take(), "the size must be Nx1"));
  loaded(fm::field<std::string>(), "a b\r\n\r\nc\r\n", any);
  CHECK(contains(warnings.take(), "line 3: there are 1 words"));
}

TEST_CASE("damaged binary files never throw, and give no more values than they have bytes") {
  const std::string seeds[] = {saved(arma::cube(2, 3, 2)),
                               saved(arma::cube(2, 1, 3), arma::ppm_binary),
                               saved(arma::field<arma::cube>{arma::cube(1, 2, 1), arma::cube()})};
  const std::string letters = "0123999999 \n#-";
  std::mt19937 random(1);
  const Warnings warnings;
  uword n_loaded = 0;
  for (int round = 0; round < (tiny_sizes ? 100 : 1500); ++round) {
    std::string bytes = seeds[round % 3];
    for (auto n = random() % 3; n > 0; --n) {
      bytes.replace(random() % (bytes.size() + 1), random() % 3, random() % 12,
                    letters[random() % letters.size()]);
    }
    std::istringstream in(bytes);
    fm::cube C;
    fm::field<fm::cube> F;
    n_loaded += round % 3 == 2 ? F.load(in) : C.load(in);
    REQUIRE_LE(C.n_elem + F.n_elem, bytes.size());
  }
  CHECK_GT(n_loaded, 10);
}
