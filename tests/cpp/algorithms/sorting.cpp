// Sorting, the statistics of order, sets, and assignment through indices that repeat.
#include <cmath>
#include <functional>
#include <type_traits>

#include "ported.hpp"

namespace {

/// `A` has infinities and zeros of both signs, and `B` and `C` many ties.
HostOperands<float> orderable(fm::SizeMat size) {
  HostOperands<float> x = sample_operands<float>(size, Values::whole);
  x.A = sample<float>(size, 5);
  x.A.replace(arma::datum::nan, 2);
  return x;
}

const Cases<float> sort_cases {
  CASE(Z = sort(A); B = sort(A, "descend"); C = sort(A, "ascend", 1); A = sort(A, "descend", 1)),
      CASE(Z = sort(Row(vectorise(A).t())); B = sort(Col(vectorise(A)), "descend"); A = sort(A)),
      CASE(Z = as<float>(stable_sort_index(A)); B = as<float>(stable_sort_index(B, "descend"))),
      CASE(Z = median(A); C = median(B, 1); B = median(A, 1)),
      CASE(Z = unique(B); C = unique(Row(vectorise(C).t()))),
      CASE(Z = intersect(B, Row{9, 1, 0.5F, -4, 1}); B = intersect(B, C);
           C = intersect(C, Mat({7, 8}))),
};

const Cases<float> quantile_cases {
  CASE(const Col p{-1, 0, 1e-4F, 0.25F, 0.4F, 0.77F, 1, 2}; Z = quantile(B, p);
       A = quantile(B, p, 1); C = Row(quantile(Row(vectorise(C).t()), p)); B = quantile(B, Col())),
};

void check_orders(const Shapes& shapes) {
  for (const fm::SizeMat shape : shapes) {
    check_cases(sort_cases, orderable(shape), same_value);
    check_cases(quantile_cases, orderable(shape), {0, 8.0 * (shape.n_rows * shape.n_cols), false});
  }
}

/// Statements on views of `Z`, whose indices `i` and `j` repeat.
template <class Statement>
void check_repeats(uword n, const Statement& statement) {
  const auto indices = [&](unsigned seed) {
    return arma::conv_to<arma::uvec>::from(arma::abs(sample<int>(fm::size(n, 1), seed)) -
                                           arma::abs(sample<int>(fm::size(n, 1), seed)) / 9 * 9);
  };
  const arma::uvec i = indices(1);
  const arma::uvec j = indices(2).head(5);
  arma::fmat expected = sample<float>(fm::size(9, 10), 3, Values::whole);
  const arma::fmat values = sample<float>(fm::size(n, 10), 4, Values::whole) / 7 + 1;
  fm::fmat got = to_device(expected);
  statement(expected, values, i, j);
  statement(got, to_device(values), to_device<uword>(i), to_device<uword>(j));
  check_same(got, expected);
}

#define REPEATS(...)                                                                           \
  check_repeats(n, [](auto& Z, [[maybe_unused]] const auto& A, [[maybe_unused]] const auto& i, \
                      [[maybe_unused]] const auto& j) { __VA_ARGS__; })

void check_repeated_indices(uword n) {
  REPEATS(Z.elem(i) = A.col(0));
  REPEATS(Z.elem(i) -= A.col(1); Z.elem(j) -= 0.1F);
  REPEATS(Z.elem(i) /= A.col(2));
  REPEATS(Z.rows(i) -= A);
  REPEATS(Z.submat(i, j) = A.cols(0, 4));
}

}  // namespace

TEST_CASE("sorting agrees with Armadillo") {
  check_orders({fm::size(0, 3), fm::size(3, 0), fm::size(1, 1), fm::size(1, 67), fm::size(64, 1),
                fm::size(2, 17), fm::size(33, 6)});
}

LARGE_TEST_CASE("sorting agrees with Armadillo over many spans") {
  check_orders({fm::size(32769, 2), fm::size(3, 16385)});
}

TEST_CASE("sorting agrees where a small group takes several tiles, and selects") {
  check_cases<float>({ CASE(Z = sort(A); B = as<float>(stable_sort_index(B, "descend"))) },
                     orderable(fm::size(700, 1)), same_value);
  check_cases<float>({CASE(Z = median(A))}, orderable(fm::size(2100, 1)), same_value);
}

TEST_SUITE("large") {
  TEST_CASE_TEMPLATE("order is right for keys of each width and sign", T, double, s32, uword) {
    // Neighbours in size differ only in their last bytes, and many are equal.
    const arma::ivec k = arma::regspace<arma::ivec>(0, 40003);
    const arma::ivec spread =
        k * 7919 - k * 7919 / 10007 * 10007 - (std::is_signed_v<T> ? 6000 : 0);
    const arma::Mat<T> x = arma::reshape(arma::conv_to<arma::Col<T>>::from(spread * 257), 20002, 2);
    const fm::Mat<T> own = to_device(x);
    check_same<T>(sort(own, "descend"), arma::sort(x, "descend"));
    check_same<uword>(stable_sort_index(own), arma::stable_sort_index(x));
    check_same<T>(median(own.head_rows(20001)), arma::median(x.head_rows(20001)));
    for (const uword n : {8, 9}) {
      const arma::vec p = arma::linspace(0.001, 0.999, n);
      check_same<double>(quantile(own.t(), to_device<double>(p), 1), arma::quantile(x.t(), p, 1),
                         {8, 0x1p24, false});
    }
  }
}

// A GPU takes its radix sort only for millions of keys, so here it is called by name.
TEST_CASE_TEMPLATE("sorting agrees by bytes too, with ties and both zeros", T, float, fm::s16,
                   uword) {
  using fm::detail::Keep;
  arma::Mat<T> x = sample<T>(fm::size(tiny_sizes ? 500 : 4001, 2), 3, Values::whole);
  x.tail_rows(200) = sample<T>(fm::size(200, 2), 4);
  x.transform([](T value) { return std::isnan(static_cast<double>(value)) ? T(2) : value; });
  const fm::Mat<T> own = to_device(x);
  const auto keys = fm::detail::copied(own.node());
  const bool falls = !std::is_same_v<T, float>;
  const auto sorted = fm::detail::is_on_host_side(keys.buffer())
                          ? fm::detail::sort_columns<Keep::places, falls>(keys)
                          : fm::detail::sort_by_bytes<Keep::places>(keys, falls);
  arma::Mat<uword> places(arma::size(x));
  for (uword j = 0; j < x.n_cols; ++j) {
    places.col(j) = arma::stable_sort_index(x.col(j), falls ? "descend" : "ascend");
    x.col(j) = x.col(j).eval().elem(places.col(j));
  }
  check_same<uword>(sorted.places, places);
  check_same<T>(sorted.values, x);
}

LARGE_TEST_CASE("millions of doubles are sorted, and their matrix stays as it was") {
  arma::arma_rng::set_seed(1);
  const arma::mat x = arma::randn(1100000, 2);
  const fm::mat own = to_device(x);
  check_same<double>(sort(own), arma::sort(x));
  check_same(own, x);
}

TEST_CASE("sorted, reversed and lopsided runs are sorted") {
  for (const uword n : {2, 15, 16, 17, 31, 33, 130}) {
    const arma::fvec ramp = arma::regspace<arma::fvec>(1, n);
    check_same<float>(sort(to_device<float>(ramp)), ramp);
    check_same<float>(sort(to_device<float>(arma::reverse(ramp))), ramp);
    check_same<float>(sort(to_device<float>(arma::shift(ramp, 1))), ramp);
  }
}

TEST_SUITE("large") {
  TEST_CASE_TEMPLATE("the host's digits suit keys of any spread", T, double, std::int8_t, s32) {
    using Limits = std::numeric_limits<T>;
    if (!is_on_host()) return;
    std::mt19937_64 random(1);
    const auto power = [&] { return std::exp2(random() % (Limits::digits * 8) / 8.0); };
    const T ends[] = {
        fm::detail::lowest<T>, Limits::lowest(), Limits::max(), Limits::denorm_min(), 0,
        static_cast<T>(-0.0)};
    const std::function<T(uword)> spreads[] = {
        [&](uword) { return static_cast<T>(power() * (random() % 2 == 0 ? 1 : -1)); },
        [&](uword) { return ends[random() % 6]; },
        [&](uword) { return ends[1 + random() % 5]; },
        [&](uword i) { return i == 3 ? Limits::max() : static_cast<T>(1 + random() % 99 * 0.3); },
        [&](uword i) { return static_cast<T>(std::floor(i % 32768 / 300.0)); },
        [&](uword i) { return static_cast<T>(std::floor(i / 1000.0)); }};
    for (const auto& spread : spreads) {
      for (const uword n : {7, 8, 64, 65, 300, 5000, 70001}) {
        arma::Col<double> wide(n);
        for (uword i = 0; i < n; ++i) wide(i) = spread(i);
        const std::vector<T> values(wide.begin(), wide.end());
        const fm::Col<T> own(values);
        check_same<uword>(stable_sort_index(own), arma::stable_sort_index(wide));
        const arma::vec falling = wide(arma::stable_sort_index(wide, "descend"));
        const std::vector<T> got = values_of<T>(sort(own, "descend"));
        check_same(to_device<double>(arma::vec(std::vector<double>(got.begin(), got.end()))),
                   arma::mat(falling));
      }
    }
  }
}

TEST_CASE("sort takes views, keeps the form of a vector, and leaves its operand") {
  check_cases<float>(
      {
        CASE(Z = sort(A.row(1)); B = sort(A.cols(0, 2)); C = sort(A.t())),
            CASE(A.col(1) = sort(A.col(2)); Z = median(B.row(1)); C = median(C.col(0))),
            CASE(Z = sort(max(A, 0)); B = sort(max(A, 0), "descend", 0))
      },
      orderable(fm::size(6, 5)), same_value);
  static_assert(std::is_base_of_v<fm::fvec, decltype(sort(fm::fvec()))>);
  static_assert(std::is_base_of_v<fm::frowvec, decltype(unique(fm::frowvec()))>);
  static_assert(std::is_same_v<decltype(median(fm::fvec())), float>);
}

TEST_CASE("indices name the first of equal values") {
  const fm::fvec a{3, 1, 3, 2, 1, fm::fdatum::inf, fm::fdatum::inf};
  check_values(sort_index(a), {1, 4, 3, 0, 2, 5, 6});
  check_values(find_unique(a), {0, 1, 3, 5});
  check_values(find_unique(a, false), {1, 3, 0, 5});
  check_values(unique(a), {1, 2, 3, fm::fdatum::inf});
  fm::fvec both;
  fm::uvec in_a;
  fm::uvec in_b;
  intersect(both, in_a, in_b, a, fm::fvec{9, 3, 0, 1, 3});
  check_values(both, {1, 3});
  check_values(in_a, {1, 0});
  check_values(in_b, {3, 1});
  intersect(both, in_a, in_b, a, fm::fvec{9});
  CHECK_EQ(both.n_elem + in_a.n_elem + in_b.n_elem, 0);
}

TEST_CASE("sorting refuses what Armadillo refuses") {
  // clang-format off
  check_refusals<float>({
    PORT(Z = sort(fvec{1, NAN})), PORT(Z = sort(A, "up")), PORT(Z = sort(A, "ascend", 2)),
    PORT(U = sort_index(fvec{1, NAN})), PORT(U = stable_sort_index(A, "")), PORT(Z = unique(fvec{1, NAN})),
    PORT(U = find_unique(fvec{1, NAN})), PORT(Z = intersect(A, fvec{1, NAN})), PORT(Z = median(fvec{1, NAN})),
    PORT(Z = median(A, 2)), PORT(s = median(fvec())), PORT(Z = quantile(A, B)),
    PORT(Z = quantile(fvec{1, NAN}, v)), PORT(Z = quantile(A, fvec{NAN})),
  }, fm::size(3, 4));
  // clang-format on
  CHECK_THROWS_WITH(sort(fm::fvec(2), "up"),
                    "sort(): needs \"ascend\" or \"descend\", but got \"up\"");
}

TEST_CASE("sort stays on the device, in twice the memory of its result") {
  const fm::fmat x = to_device(orderable(fm::size(64, 4)).A);
  const Usage usage;
  const fm::fmat sorted = sort(x, "ascend", 1);
  CHECK_LE(usage.bytes_downloaded(), sizeof(float));
  CHECK_LE(usage.bytes_at_peak(), 2 * x.n_elem * sizeof(float));
}

TEST_CASE("indices that repeat are assigned in order") {
  check_repeated_indices(40);
  fm::fvec x{1, 2, 3};
  x.elem(fm::uvec{2, 0, 1}) = x;
  check_values(x, {2, 3, 1});
  x.elem(fm::uvec{1, 0, 0}) -= x;
  check_values(x, {-2, 1, 1});
  CHECK_THROWS_AS(x.elem(fm::uvec{3, 0, 0}) -= x, std::out_of_range);
  check_values(x, {-2, 1, 1});
}

LARGE_TEST_CASE("many indices that repeat are assigned in order") { check_repeated_indices(17000); }
