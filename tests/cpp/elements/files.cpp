// Loading tables of text, in the forms that people and spreadsheets save them in.
#include <random>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

#include "algebra.hpp"
#include "scratch.hpp"

namespace {

std::string in_utf16(const std::string& text, bool big_endian) {
  std::string bytes;
  for (const char c : text) bytes += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return bytes;
}

/// The warning of a load that must fail, and leave nothing.
template <class Target, class... Type>
std::string complaint(const std::string& text, Type... type) {
  Warnings warnings;
  Target target(1, 1);
  std::istringstream in(text);
  CHECK_FALSE(target.load(in, type...));
  CHECK(target.is_empty());
  return warnings.take();
}

}  // namespace

TEST_CASE("each ordinary form of a table gives the clean file's matrix") {
  const std::string clean = "1.5,-2,30\n4,0.25,6e3\n";
  const std::vector<std::string> forms{
      clean,
      "1.5,-2,30\r\n4,0.25,6e3",
      "1.5,-2,30\r4,0.25,6e3\r\x1A",
      "\xEF\xBB\xBF" + clean,
      "\xFF\xFE" + in_utf16(clean, false),
      "\xFE\xFF" + in_utf16(clean, true),
      "\"1.5\",\"-2\", \"30\" \n4,\" 0.25\",6E+03\n",
      " +1.5 ,\t\u22122,\u00a030\n4,.25,6000.\n",
      "1.5;-2;30\n4;0.25;6e3\n",
      "1,5;-2;30\n4;0,25;6e3\n",
      "\"1,5\",-2,30\n4,\"0,25\",6e3\n",
      "1.5\t-2\t30\n4\t0.25\t6e3\n",
      "1,5\t-2\t30\n4\t0,25\t6e3\n",
      "1.5\t\t-2\t30\n4\t0.25\t\t\t6e3\n",
      "  1.5    -2  30\n    4  0.25\t6e3  \n",
      "1.5|-2|30\n4|0.25|6e3\n",
      "sep=;\n1.5;-2;30\n4;0.25;6e3\n",
      "\n\n1.5,-2,30\n\n \n4,0.25,6e3\n\n",
      "1.5,-2,30\n4,0.25,6e3,,\n",
      "# made by hand; today\n" + clean,
  };
  for (const std::string& form : forms) {
    INFO(form);
    const ScratchFile file(form);
    for (const arma::file_type type : {arma::auto_detect, arma::csv_ascii, arma::raw_ascii}) {
      fm::mat A;
      CHECK(A.load(file.name, type));
      check_same(A, arma::mat{{1.5, -2, 30}, {4, 0.25, 6000}});
    }
  }
}

TEST_CASE("with raw_ascii, tabs may line columns up and a separator may end each line") {
  for (const char* text : {"1\t\t2\n3\t\t4\n", "1\t2\t\n3\t4\t\n", "1,2,\n3,4,\n"}) {
    std::istringstream in(text);
    fm::mat A;
    CHECK(A.load(in, arma::raw_ascii));
    check_same(A, arma::mat{{1, 2}, {3, 4}});
  }
}

TEST_CASE("missing values load as NaN") {
  const double nan = fm::datum::nan;
  for (const char* text :
       {"1,,n/a\nNA,-Inf,6", "1\t\tNULL\n\t-inf\t6", "1;\"\";#N/A\nnan;-Infinity;6"}) {
    std::istringstream in(text);
    fm::mat A;
    CHECK(A.load(in));
    check_same(A, arma::mat{{1, nan, nan}, {nan, -fm::datum::inf, 6}});
  }
}

TEST_CASE("a table that would need a guess is refused, with its line and the cause") {
  const std::pair<const char*, const char*> cases[] = {
      {"Results\n1,2\n", "line 1: \"Results\" is not a number: take out a title"},
      {"a,b\n1,2\n", "csv_name(file, header)"},
      {"1,2\n\n3,4 kg\n", "line 3: \"4 kg\" is not a number"},
      {"1,2\n3,12%\n", "line 2: \"12%\" is not a number"},
      {"1,2\n3,2024-01-02\n", "line 2: \"2024-01-02\" is not a number"},
      {"1,2\n3\n", "line 2: there are 1 cells, but line 1 has 2"},
      {"1,2\n3,4,5\n", "line 2: there are 3 cells, but line 1 has 2"},
      {"1,2\n,\n3,4\n", "line 2: the row is empty"},
      {"1\n\n3\n", "line 2: the row is empty"},
      {",1,2\n,3,4\n", "line 1: the first column is empty"},
      {"7;8\n1,234;5\n", "line 2: \"1,234\" may have a decimal comma, or one for thousands"},
      {"1.234;5\n6;7,5\n", "line 2: \"7,5\" has a comma, but on line 1 \"1.234\" has a point"},
      {"1,2\n\"3,4\n", "line 2: a quote is never closed"},
      {"1,1e999\n", "line 1: \"1e999\" is too large"},
      {"", "it is empty"},
      {",\n1,2\n", "line 1: the row is empty"},
      {"1\t2\n\t\n", "line 2: the row is empty"},
      {"1\n2\n\n", "line 3: the row is empty"},
      {"1\t\t2\n3\t\t4\n", "tabs leave a column empty"},
      {"1,2,\n3,4,\n", "the last column is empty"},
      {"\xC8\xEC\xFF,\xC3\xEE\xE4\n1,2\n", "csv_name(file, header)"},
      {"\xFF\xFE\x31", "it begins as UTF-16"},
      {"P5 30000 30000 255 few bytes", "it is shorter than its header says"},
      {"ARMA_MAT_BIN_FN008\n90000 90000\n", "it is shorter than its header says"},
      {"ARMA_MAT_TXT_FN008\n2 2\n1 2\n3 x\n", "line 4: \"x\" is not a number"},
      {"ARMA_MAT_TXT_FN008\n2 2\n1 2\n", "line 4: the values end early"},
  };
  for (const auto& [text, message] : cases) {
    const std::string got = complaint<fm::mat>(text);
    CHECK_MESSAGE(contains(got, message), got);
  }
  CHECK(contains(complaint<fm::mat>("0 0 1\n1 x 2\n", arma::coord_ascii), "line 2: \"x\""));
  CHECK(contains(complaint<fm::mat>(std::string("\x93NUMPY\1\0", 8)), "it is not text"));
  CHECK(contains(complaint<fm::mat>(in_utf16("1,2\n", false)), "it is not text"));
  CHECK(contains(complaint<fm::hmat>("70000\n"), "too large"));
  Warnings warnings;
  CHECK_FALSE(fm::mat().load("no such file.csv"));
  CHECK(contains(warnings.take(), "no such file.csv: it cannot be opened"));
  CHECK(contains(complaint<fm::fmat>("1e39\n"), "too large"));
  for (const char* text : {"ARMA_FLD_BIN\n9000 9000\n", "P6 30000 30000 255 few bytes",
                           "ARMA_FLD_BIN\n1 1\nARMA_MAT_BIN_FN008\n90000 90000\n"}) {
    CHECK_FALSE(fm::field<fm::mat>().load(ScratchFile(text).name));
    CHECK(contains(warnings.take(), "it is shorter than its header says"));
  }
  CHECK(contains(complaint<fm::imat>("1,2.5\n"), "is not a whole number"));
  CHECK(contains(complaint<fm::imat>("1,2\n,4\n"), "line 2: a cell is empty"));
  CHECK(contains(complaint<fm::imat>("1,NA\n"), "is missing"));
  CHECK(contains(complaint<fm::u8_mat>("256\n"), "does not fit"));
  CHECK(contains(complaint<fm::umat>("-1\n"), "does not fit"));
  CHECK(contains(complaint<fm::vec>("1,2\n3,4\n"), "the size must be Nx1, but is 2x2"));
}

TEST_CASE_TEMPLATE("what Armadillo saves loads as it does there", T, double, sword) {
  arma::Mat<T> x = sample<T>(fm::size(5, 7), 1);
  if (std::is_integral_v<T>) x(0) = static_cast<T>(std::numeric_limits<sword>::max() - 1);
  for (const auto type : {arma::arma_binary, arma::arma_ascii, arma::csv_ascii, arma::ssv_ascii,
                          arma::raw_ascii, arma::raw_binary, arma::coord_ascii}) {
    for (const auto asked : {type, arma::auto_detect}) {
      INFO("format ", static_cast<int>(type), " read as ", static_cast<int>(asked));
      if ((type == arma::coord_ascii || type == arma::raw_binary) && asked != type) continue;
      std::stringstream file;
      x.save(file, type);
      std::istringstream twin(file.str());
      arma::Mat<T> expected;
      fm::Mat<T> got;
      REQUIRE(expected.load(twin, asked));
      REQUIRE(got.load(file, asked));
      check_same(got, expected);
    }
  }
}

TEST_CASE("a stream may hold several objects that say their size") {
  const arma::cube x(arma::linspace(1, 24, 24).eval().memptr(), 2, 3, 4);
  std::stringstream file;
  for (const auto type : {arma::arma_ascii, arma::arma_binary, arma::raw_ascii}) x.save(file, type);
  fm::cube got;
  for (int i = 0; i < 2; ++i) {
    REQUIRE(got.load(file >> std::ws));
    CHECK(arma::approx_equal(arma::cube(got), x, "absdiff", 0));
  }
  REQUIRE(got.load(file));
  CHECK_EQ(size(got), fm::size(8, 3, 1));
}

TEST_CASE("a header is read apart, and the options of csv_name hold") {
  const ScratchFile file(
      "\xEF\xBB\xBF\"a;\"\"b\"\"\";Gr\xC3\xB6\xC3\x9F"
      "e\n1,5;2\n3;\n");
  const arma::mat expected{{1.5, 2}, {3, arma::datum::nan}};
  arma::field<std::string> header;
  fm::mat A;
  REQUIRE(A.load(arma::csv_name(file.name, header)));
  check_same(A, expected);
  CHECK_EQ(header(0, 0) + header(0, 1),
           "a;\"b\"Gr\xC3\xB6\xC3\x9F"
           "e");
  REQUIRE(
      A.load(arma::csv_name(file.name, header, arma::csv_opts::trans + arma::csv_opts::semicolon)));
  check_same<double>(A, expected.t());
  CHECK_EQ(header.n_rows, 2);

  Warnings warnings;
  CHECK_FALSE(A.load(arma::csv_name(file.name)));
  CHECK(contains(warnings.take(), file.name + ", line 1: "));
}

TEST_CASE("a header is found under titles and comments, and with any separator") {
  const arma::mat clean{{1.5, 2}, {3, 4}};
  const std::pair<std::string, arma::mat> cases[] = {
      {"a b\n1.5 2\n3 4\n", clean},
      {"\"a\" \"b\"\n1.5 2\n3 4\n", clean},
      {"a\t\tb\n1.5\t\t2\n3\t\t4\n", clean},
      {"# made today\n# a b\n1.5 2\n3 4\n", clean},
      {"# made today\na,b\n1.5,2\n3,4\n", clean},
      {"Yields by plot\n\na,b\n1.5,2\n3,4\n", clean},
      {"Yields,\n,\na,b\n1.5,2\n3,4\n", clean},
      {"Yields by plot\na\tb\n1.5\t2\n3\t4\n", clean},
      {"a\tb\n1.5\t\n3\t\n", {{1.5, arma::datum::nan}, {3, arma::datum::nan}}},
      {"\"a\"\n1\n2,25\n", arma::vec{1, 2.25}},
  };
  for (const auto& [text, expected] : cases) {
    const char* const shown = text.c_str();
    INFO(shown);
    const ScratchFile file(shown);
    arma::field<std::string> header;
    fm::mat A;
    REQUIRE(A.load(arma::csv_name(file.name, header)));
    check_same(A, expected);
    CHECK_EQ(header(0), "a");
  }
  for (const char* text : {"a,b\n,\n1,2\n", "a,b\nkg,m\n1,2\n", "a,b,c\n1,x\n3,4\n", "a\n\n1\n",
                           "Yields,\n2020,2021\n1,2\n"}) {
    const ScratchFile file(text);
    arma::field<std::string> header;
    Warnings warnings;
    CHECK_FALSE_MESSAGE(fm::mat().load(arma::csv_name(file.name, header)), text);
    CHECK(contains(warnings.take(), ", line "));
  }
}

TEST_CASE("damaged files never throw, and give no more values than they have bytes") {
  std::string ragged = "1" + std::string(40000, ',') + "\n";
  for (int i = 0; i < 20000; ++i) ragged += "1\n";
  const std::string seeds[] = {"a,\"b \"\"\"\n1.5,-2\n,6e3\n",
                               "T\n\n# c\nx\ty\n1,5\t\t2\r\n",
                               "sep=;\n1;NA\n",
                               "\xFF\xFE" + in_utf16("1 2\n3 4\n", false),
                               "ARMA_MAT_TXT_FN008\n2 2\n1 2\n3 4\n",
                               "P5\n# c\n2 2\n255\nabcd"};
  const std::string letters = std::string(",;|\t \r\n\"#.-e0919\xFF") + '\0';
  std::mt19937 random(1);
  const Warnings warnings;
  uword n_loaded = 0;
  for (int round = 0; round < (tiny_sizes ? 100 : 3000); ++round) {
    std::string text = round == 0 ? ragged : seeds[round % std::size(seeds)];
    for (auto n = random() % 4; round > 0 && n > 0; --n) {
      text.replace(random() % (text.size() + 1), random() % 3, random() % 3,
                   letters[random() % letters.size()]);
    }
    const ScratchFile file(text);
    arma::field<std::string> header;
    fm::mat A;
    n_loaded += random() % 2 == 0 ? A.load(file.name) : A.load(arma::csv_name(file.name, header));
    REQUIRE_LE(A.n_elem, text.size());
  }
  CHECK_GT(n_loaded, 10);
}
