// Base R's QR decomposition, and products with its Q.
#include <algorithm>
#include <string>
#include <vector>

#include <fusemat/algorithms/solvers/failure.hpp>
#include <fusemat/linalg/linpack.hpp>

#include "arrays.h"
#include "graph/arithmetic.h"
#include "graph/devices.h"
#include "graph/leaves.h"
#include "object/report.h"
#include "subscripts.h"

using namespace fusemat;
using namespace fusemat::r;

// For a matrix with elements, and with no pivoting: the array `qr`, with no names, the plain
// `qraux`, and the `independence` of `LinpackQr`. NULL unless the values are finite.
// [[Rcpp::export(rng = false)]]
RObject native_qr(const Object& x) {
  const auto decompose = [](const Nodes& nodes) {
    return with_precision(*nodes[0], [&](auto zero) {
      Leaf<decltype(zero)> a = array_in<decltype(zero)>(*copy_of(*nodes[0]));
      if (!all_finite(a)) return Nodes();
      const auto qr = linpack_qr(std::move(a));
      std::vector<double> numbers(qr.heads.begin(), qr.heads.end());
      numbers.push_back(qr.independence);
      return Nodes{node_for(qr.array),
                   node_for(uploaded(host_device(), numbers.data(), SizeMat(numbers.size(), 1)))};
    });
  };
  const uword on_host = bytes_decomposed_on_host();
  const Nodes parts = with_memory(2 * x.bytes(), [&] {
    return derive_all({x.node_as(real_type(x.element, x.element), nullptr)}, decompose);
  });
  report_host_decomposition(bytes_decomposed_on_host() - on_host);
  if (parts.empty()) return R_NilValue;
  std::vector<double> numbers = guarded([&] { return downloaded(array_in<double>(*parts[1])); });
  const double independence = numbers.back();
  numbers.pop_back();
  return Rcpp::List::create(Rcpp::Named("qr") = gpu_object(parts[0], Attributes::matrix()),
                            Rcpp::Named("qraux") = numbers,
                            Rcpp::Named("independence") = independence);
}

// `what` is "qy", "qty", "fitted" or "resid", by the first `rank` columns of a decomposition. The
// result has the attributes of `y`. NULL for what is left to base R, which with `needs_finite`
// includes a `y` that is not finite.
// [[Rcpp::export(rng = false)]]
RObject native_reflect(const Object& array, const Object& qraux, const Object& rank,
                       const Object& y, const std::string& what, bool needs_finite) {
  const uword n = array.size.n_rows;
  const uword k = count_in(rank, 1).value_or(0);
  const bool projects = what == "fitted" || what == "resid";
  if (!array.is_gpu || !array.is_numeric || !array.is_matrix() || !y.is_mat_or_vec() ||
      y.length() == 0 || y.size.n_rows != n || (projects && n == 1) || k == 0 ||
      k > std::min(n, array.size.n_cols) || qraux.stored != Element::real || !qraux.is_numeric ||
      qraux.length() < k) {
    return R_NilValue;
  }
  const Element element = (CommonType(Element::real) << array << y).get();
  if (is_for_base_r(element, array, y)) return R_NilValue;
  const auto* first = static_cast<const double*>(qraux.values());
  const std::vector<double> heads(first, first + std::min(k, n - 1));
  const auto reflect = [=](const NodePtr& reflectors, const NodePtr& given) {
    common_device(*reflectors, given.get());
    return with_precision(*given, [&](auto zero) {
      using T = decltype(zero);
      const Leaf<T> x = array_in<T>(*copy_of(*given));
      if (needs_finite && !all_finite(x)) return NodePtr();
      const auto by = [&, a = array_in<T>(*reflectors)](bool transposed) {
        linpack_reflect(a, std::vector<T>(heads.begin(), heads.end()), x, transposed);
      };
      by(what != "qy");
      if (projects) {
        const Leaf<T> rest = what == "fitted" ? lines_of(x, 0, k, n - k) : lines_of(x, 0, 0, k);
        if (count(rest.size) > 0) fill_operand(rest.region.operand(type_of<T>), rest.size, zero);
        by(false);
      }
      return node_for(x);
    });
  };
  const NodePtr node = with_memory(array.bytes() + y.bytes(), [&] {
    const NodePtr reflectors = array.node_as(element, nullptr);
    return derive(y.bytes(), reflect, reflectors,
                  y.node_as(element, y.is_gpu ? nullptr : reflectors->device));
  });
  return node ? gpu_object(node, Attributes::of(y)) : RObject();
}

// `qr.R` of a decomposition's array, or NULL for what is left to base R.
// [[Rcpp::export(name = "upper_factor", rng = false)]]
RObject native_upper_factor(const Object& array, bool is_complete) {
  if (!array.is_gpu || !array.is_numeric || !array.is_matrix() || array.length() == 0)
    return R_NilValue;
  const auto [n_rows, n_cols] = array.size;
  const SizeMat size(is_complete ? n_rows : std::min(n_rows, n_cols), n_cols);
  const auto clear = [size](const NodePtr& all) {
    return with_precision(*all, [&](auto zero) {
      const auto top = array_in<decltype(zero)>(*copy_of(*make_part(all, size, {})));
      return node_for(keep_triangle(top, true));
    });
  };
  const uword bytes = bytes_of(array.element, size);
  const NodePtr node = with_memory(bytes, [&] {
    return derive(bytes, clear, array.node_as(real_type(array.element, array.element), nullptr));
  });
  if (is_complete) return gpu_object(node, Attributes::of(array));
  if (array.dimnames() == R_NilValue) return gpu_object(node, Attributes::matrix());
  Side rows = Side::of(array, 0);
  const RObject labels = Axis{size.n_rows}.labels_in(rows.labels);
  rows.labels = labels;
  return gpu_object(node, Attributes::matrix(dimnames_of(rows, Side::of(array, 1))));
}
