// Fields, which hold any objects.
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

#include "oracle.hpp"

namespace {

/// What a library's field prints after each step.
template <template <class> class Field, class Span, class Size>
std::string story() {
  std::ostringstream out;
  Field<std::string> F = {{"a", "b", "c"}, {"d", "e", "f"}};
  const auto show = [&](const auto& x) { out << x.n_rows << x.n_cols << x.n_slices << x; };
  show(F);
  F.rows(0, 0) = F.row(1);
  F(Span(1), Span(0, 1)).fill("g");
  F.cols(1, 2) = F.cols(0, 1);
  F.at(5) = F.front() + F(1, 0) + F.back();
  show(F);
  show(Field<std::string>(F.subfield(0, 1, Size(2, 2))));
  F.set_size(1, 2, 3);
  F.slice(2) = F.slice(0);
  F.slices(0, 1).for_each([](std::string& x) { x += "!"; });
  for (const std::string& x : F) out << x;
  F.print(out, "cube:");
  out << F.in_range(0, 1, 2) << F.in_range(6) << F.size();
  Field<std::string> G(std::vector<std::string>{"x", "y"});
  G.copy_size(F);
  G.reset_objects();
  show(G);
  F.reset();
  show(F);
  return out.str();
}

}  // namespace

TEST_CASE("fields agree with Armadillo") {
  CHECK_EQ(story<fm::field, fm::span, fm::SizeMat>(),
           story<arma::field, arma::span, arma::SizeMat>());
}

TEST_CASE("a field keeps its objects through a change of size, and checks its indices") {
  fm::field<int> F = {{1, 2}, {3, 4}};
  F.resize(3, 2).reshape(1, 7);
  CHECK_EQ(std::vector<int>(F.begin(), F.end()), std::vector<int>{1, 3, 0, 2, 4, 0, 0});
  CHECK_EQ(size(F), fm::size(1, 7));
  CHECK_THROWS_AS(F[7], std::out_of_range);
  CHECK_THROWS_AS(F.at(1, 0), std::out_of_range);
  CHECK_THROWS_AS(F.cols(3, 7), std::out_of_range);
  CHECK_THROWS_AS(F.cols(0, 1) = F.col(2), std::logic_error);
}
