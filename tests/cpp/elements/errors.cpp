// Bad requests throw what Armadillo throws, say why, and change nothing.
#include <cstring>
#include <new>
#include <stdexcept>

#include "oracle.hpp"

namespace {

struct Thrown {
  std::string type;
  std::string message;
};

template <class Action>
Thrown thrown_by(const Action& action) {
  try {
    action();
  } catch (const std::out_of_range& error) {
    return {"out_of_range", error.what()};
  } catch (const std::logic_error& error) {
    return {"logic_error", error.what()};
  } catch (const std::bad_alloc& error) {
    return {"bad_alloc", error.what()};
  }
  return {};
}

struct Refusal {
  Case<float> statement;
  std::vector<std::string> mentions;
};

constexpr uword huge = uword{1} << 40;

// Z is 2x2, A is 3x4, B is 5x6 and C is 4x3.
const Refusal refusals[] = {
    {CASE(Z = A + B), {"3x4", "5x6"}},
    {CASE(Z = A - C), {"3x4", "4x3"}},
    {CASE(Z = A % B.t()), {"3x4", "6x5"}},
    {CASE(Z = A / B), {"3x4", "5x6"}},
    {CASE(Z = accu(A < B)), {"3x4", "5x6"}},
    {CASE(Z = Mat(0, 3) + Mat(3, 0)), {"0x3", "3x0"}},
    {CASE(Z += A), {"2x2", "3x4"}},
    {CASE(Z = A * B), {"3x4", "5x6"}},
    {CASE(Z *= A), {"2x2", "3x4"}},
    {CASE(Z -= A * C), {"2x2", "3x3"}},
    {CASE(B.cols(0, 1) = A), {"5x2", "3x4"}},
    {CASE(A.row(0) = C.col(0)), {"1x4", "4x1"}},
    {CASE(B.diag() = A.col(0)), {"5x1", "3x1"}},
    {CASE(Col x; x = A), {"3x4"}},
    {CASE(Row x; x = A.col(0)), {"3x1"}},
    {CASE(Col x; x.set_size(2, 3)), {"2x3"}},
    {CASE(Z = L::template conv_to<Col>::from(A)), {"3x4"}},
    {CASE(Z = "1 2; 3"), {"2", "1"}},
    {CASE(A(12) = 1), {"12", "3x4"}},
    {CASE(A(3, 0) = 1), {"(3, 0)", "3x4"}},
    {CASE(A(0, 4) = 1), {"(0, 4)", "3x4"}},
    {CASE(Z(0) = A(-1)), {"3x4"}},
    {CASE(Z(0) = Mat(0, 3)(0)), {"0x3"}},
    {CASE(A.row(1)(4) = 1), {"4", "1x4"}},
    {CASE(Z = A.row(3)), {"3 to 3", "3x4"}},
    {CASE(Z = A.col(4)), {"4 to 4", "3x4"}},
    {CASE(Z = A.rows(2, 1)), {"2 to 1", "3x4"}},
    {CASE(Z = A.cols(1, 4)), {"1 to 4", "3x4"}},
    {CASE(A.submat(0, 0, 3, 3).zeros()), {"0 to 3", "3x4"}},
    {CASE(Z = A.submat(1, 1, Size(3, 2))), {"3x2", "3x4"}},
    {CASE(Z = B.cols(1, 2).col(2)), {"2 to 2", "5x2"}},
    {CASE(Z = A.diag(4)), {"4", "3x4"}},
    {CASE(Z = A.diag(-3)), {"-3", "3x4"}},
    {CASE(Z = Mat(huge, huge)), {std::to_string(huge)}},
    {CASE(Z.set_size(huge, huge)), {std::to_string(huge)}},
    {CASE(Z = Mat(huge, 0) * Mat(0, huge)), {std::to_string(huge)}},
};

HostOperands<float> operands() {
  return {sample<float>(fm::size(2, 2), 1), sample<float>(fm::size(3, 4), 2),
          sample<float>(fm::size(5, 6), 3), sample<float>(fm::size(4, 3), 4)};
}

}  // namespace

TEST_CASE("bad sizes and indices throw as in Armadillo, and leave every matrix whole") {
  for (const Refusal& row : refusals) {
    INFO(std::string(row.statement.text));
    HostOperands<float> host = operands();
    Operands<Ours, float> device = to_device(host);
    const Thrown got = thrown_by([&] { row.statement.ours(device); });
    INFO(got.message);
    CHECK_EQ(got.type, thrown_by([&] { row.statement.theirs(host); }).type);
    for (const std::string& text : row.mentions) CHECK(contains(got.message, text));
    check_same(device, operands());
  }
}

TEST_CASE("the accessors that Armadillo leaves unchecked are checked") {
  fm::fmat x(3, 4);
  CHECK_THROWS_AS(x[12], std::out_of_range);
  CHECK_THROWS_AS(x.at(12), std::out_of_range);
  CHECK_THROWS_AS(x.at(3, 0), std::out_of_range);
}

TEST_CASE("indices that would wrap around are refused") {
  fm::fmat x(3, 4);
  CHECK_THROWS_AS(x.submat(1, 1, fm::size(~uword{0}, 1)), std::out_of_range);
  CHECK_THROWS_AS(x.rows(0, ~uword{0}), std::out_of_range);
  CHECK_THROWS_AS(x.diag(std::numeric_limits<sword>::lowest()), std::out_of_range);
}

TEST_CASE("text that is not a number of the matrix's type is refused") {
  CHECK_THROWS_AS(fm::mat("1 two"), std::invalid_argument);
  CHECK_THROWS_AS(fm::imat("1.5"), std::invalid_argument);
  CHECK_THROWS_AS(fm::umat("-1"), std::invalid_argument);
  CHECK_THROWS_AS(fm::hmat("70000"), std::invalid_argument);
}

TEST_CASE("a request for too much memory throws, and leaves the target whole") {
  const arma::fmat host = sample<float>(fm::size(3, 4), 1);
  fm::fmat x = to_device(host);
  const Usage usage;
  const Thrown got = thrown_by([&] { x.zeros(1000000, 1000000); });
  CHECK_EQ(got.type, "bad_alloc");
  CHECK(contains(got.message, "4000.0 GB"));
  CHECK_THROWS_AS(x.set_size(uword{1} << 31, uword{1} << 31), std::bad_alloc);
  CHECK_THROWS_AS(x = fm::fmat(1000000, 0) * fm::fmat(0, 1000000), std::bad_alloc);
  CHECK_EQ(usage.bytes_at_peak(), 0);
  check_same(x, host);
}
