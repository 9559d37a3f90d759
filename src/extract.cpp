// `[`. Evenly spaced subscripts give a view, which costs nothing until it is read.
#include <algorithm>
#include <climits>
#include <optional>

#include "subscripts.h"

using namespace fusemat;
using namespace fusemat::r;

namespace {

/// The first and the last element that a selection may read.
std::pair<uword, uword> range_of(const Subscripts& selection) {
  const auto ends = [](const Axis& axis, uword extent) -> std::pair<uword, uword> {
    if (!axis.is_spaced()) return {0, extent - 1};
    const uword last = axis.first + (axis.n - 1) * axis.step;
    return {std::min(axis.first, last), std::max(axis.first, last)};
  };
  const SizeMat whole = selection.whole;
  const auto [top, bottom] = ends(selection.rows, whole.n_rows);
  const auto [left, right] = ends(selection.cols, whole.n_cols);
  return {top + left * whole.n_rows, bottom + right * whole.n_rows};
}

/// Where R has the elements, it picks a few sooner than the device's copy is made, checked or
/// waited for.
bool is_sooner_in_r(const Object& x, const Subscripts& selection, uword n_in_range) {
  if (x.is_remote()) return false;
  if (selection.rows.on_device || selection.cols.on_device) return false;
  const uword n = count(selection.size());
  const bool is_sparse = n < n_in_range / 64 && n_in_range > Mirror::piece_bytes;
  return n <= 1 || (x.handle == nullptr && is_sparse) || x.spares_upload(n);
}

NodePtr selected(const NodePtr& node, const Subscripts& selection) {
  const NodePtr x = make_reshape(node, selection.whole);
  if (selection.is_spaced()) return make_part(x, selection.size(), selection.affine());
  if (count(selection.size()) == 0) return make_stored(x->element, selection.size(), nullptr);
  const bool is_window = x->kind == Node::view && x->window.period == 0;
  const Window window = is_window ? x->window : Window::whole(x->size);
  return gathered(is_window ? x->a : x, selection.part(window, x->device));
}

/// Of a row or a column, once `drop` has been at it. One element has a name only if just one side
/// gives it any.
SEXP names_after_drop(SizeMat size, SEXP rows, SEXP cols) {
  if (count(size) != 1) return size.n_rows != 1 ? rows : cols;
  return rows == R_NilValue ? cols : cols == R_NilValue ? rows : R_NilValue;
}

/// None unless the subscripts are single numbers in range.
std::optional<uword> place_of_element(const Object& x, const Object& i, const Object& j,
                                      int n_subscripts) {
  const auto place_in = [](const Object& index, uword extent) -> std::optional<uword> {
    if (!index.is_numeric || index.is_gpu || index.element == Element::logical ||
        index.length() != 1)
      return {};
    const auto place = Rcpp::as<double>(index.value);
    if (!(place >= 1 && place < static_cast<double>(extent) + 1)) return {};
    return static_cast<uword>(place) - 1;
  };
  if (!x.is_array()) return {};
  if (n_subscripts == 1) return place_in(i, x.length());
  if (n_subscripts != 2 || !x.is_matrix()) return {};
  const auto row = place_in(i, x.size.n_rows);
  const auto col = place_in(j, x.size.n_cols);
  if (!row || !col) return {};
  return *row + *col * x.size.n_rows;
}

}  // namespace

// NULL for what is left to base R. A subscript that is missing is TRUE.
// [[Rcpp::export(rng = false)]]
RObject native_extract(const Glimpse& x, const Object& i, const Object& j, int n_subscripts,
                       const Object& drop) {
  if (!drop.is_numeric || drop.is_gpu || drop.length() != 1 || x.is_better_plain())
    return R_NilValue;
  const bool drops = Rcpp::as<double>(drop.value) != 0;
  const std::optional<Subscripts> selection = select(x, i, j, n_subscripts);
  if (!selection) return R_NilValue;
  const auto [first, last] = range_of(*selection);
  const uword n_in_range = last - first + 1;
  if (is_sooner_in_r(x, *selection, n_in_range)) return R_NilValue;

  const SizeMat size = selection->size();
  const bool is_matrix = n_subscripts == 2 && !(drops && (size.n_rows == 1 || size.n_cols == 1));
  if (is_matrix && std::max(size.n_rows, size.n_cols) > INT_MAX) return R_NilValue;
  const RObject rows = selection->rows.labels_in(n_subscripts == 1 ? x.names() : x.labels(0));
  const RObject cols = selection->cols.labels_in(n_subscripts == 1 ? R_NilValue : x.labels(1));
  const std::optional<unsigned> n_uses = x.small_uses_after(count(size));
  const NodePtr node = with_memory(bytes_of(x.element, size), [&, start = first] {
    return selected(x.node_for_range(start, n_in_range), *selection);
  });
  if (n_uses) x.handle->n_small_uses = n_uses;
  if (is_matrix)
    return gpu_object(node, Attributes::matrix(dimnames_of({rows, Side::of(x, 0).title},
                                                           {cols, Side::of(x, 1).title})));
  return vector_or_number(node,
                          n_subscripts == 1 ? SEXP(rows) : names_after_drop(size, rows, cols));
}

// The elements at integer places that are in range, or NA, as a vector with no names.
// [[Rcpp::export(name = "pick", rng = false)]]
RObject native_pick(const Object& x, const Object& places) {
  const SizeMat size(places.length(), 1);
  return new_vector(bytes_of(x.element, size), [&] {
    Subscripts selection{SizeMat(x.length(), 1), {places.length()}, {1}};
    selection.rows.on_device = places.node_as(Element::integer, x.device);
    return make_convert(selected(x.stored_node(), selection), x.element);
  });
}

// Whether `[` takes these subscripts of `[[` in the same way.
// [[Rcpp::export(rng = false)]]
bool names_one_element(const Glimpse& x, const Object& i, const Object& j, int n_subscripts) {
  return place_of_element(x, i, j, n_subscripts).has_value();
}

// `[[` for such subscripts, or else NULL. Once single reads have taken a sixteenth of the elements,
// as in `mapply`, all are downloaded, which spares a GPU a wait for each.
// [[Rcpp::export(rng = false)]]
RObject native_element(const Glimpse& x, const Object& i, const Object& j, int n_subscripts) {
  const std::optional<uword> place = place_of_element(x, i, j, n_subscripts);
  if (!place) return R_NilValue;
  if (x.is_remote() && ++x.handle->n_single_reads <= std::max<uword>(x.length() / 16, 16))
    return plain_elements(x.stored_node(), *place, 1, R_NilValue);
  if (!is_whole(x.element)) return Rcpp::wrap(static_cast<const double*>(x.values())[*place]);
  const int whole = static_cast<const int*>(x.values())[*place];
  if (x.element == Element::integer) return Rcpp::wrap(whole);
  return Rcpp::wrap(Rcpp::LogicalVector(1, whole));
}
