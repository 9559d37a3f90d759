// Arithmetic on a few reals in host memory, read straight from the tree. Describing such a pass
// would take longer than to compute it. Each step is exactly rounded, so element-wise results have
// the bits that a kernel would give. Each function gives false, and has done nothing, if its work
// is not of that kind.
#pragma once

#include <cstdint>
#include <type_traits>
#include <utility>

#include "../abi/client.hpp"
#include "../abi/compiler.hpp"
#include "../expr/nodes.hpp"
#include "../expr/operations.hpp"
#include "../expr/region.hpp"
#include "../linalg/factors.hpp"
#include "small.hpp"

namespace fusemat::detail {

/// Beyond this a kernel's wide registers repay the call.
inline constexpr uword most_few_elements = 64;

/// `at(i)` gives element `i` of a node, once `open` has found its leaves, and that they are safe
/// from what is written.
template <class E, class = void>
struct Few {
  static constexpr bool is_defined = false;
};

/// Evenly spaced elements.
template <class T>
struct Line {
  T* first;
  uword step;

  FUSEMAT_BRIEF bool open(void* memory, const Region& x) {
    step = x.size.n_rows == 1 ? x.col_step : x.row_step;
    if (memory == nullptr || (x.size.n_cols != 1 && x.col_step != step * x.size.n_rows))
      return false;
    first = static_cast<T*>(memory) + x.offset;
    return true;
  }
};

/// The addresses of the first and last elements that are written, which by default are none.
struct Written {
  std::uintptr_t first = ~std::uintptr_t{0};
  std::uintptr_t last = 0;
  uword step = 0;  // 0 if an operand may not be these very elements either

  template <class T>
  FUSEMAT_BRIEF static Written over(const T* first, uword step, uword n) {
    const auto address = reinterpret_cast<std::uintptr_t>(first);
    return {address, address + (n - 1) * step * sizeof(T), step};
  }

  /// Whether writing these in order leaves each of `read` until it is read.
  FUSEMAT_BRIEF bool spares(const Written& read) const {
    if (read.first == first) return read.step == step && step != 0;
    return read.first <= read.last && (read.first > last || read.last < first);
  }
};

template <class T, Form form>
struct Few<Leaf<T, form>, std::enable_if_t<std::is_floating_point_v<T>>> {
  static constexpr bool is_defined = true;
  Line<const T> line;

  FUSEMAT_BRIEF bool open(const Leaf<T, form>& x, const Written& out) {
    return line.open(readable(x.region.current_buffer()), x.region) &&
           out.spares(Written::over(line.first, line.step, count(x.size)));
  }
  FUSEMAT_BRIEF T at(uword i) const { return line.first[i * line.step]; }
};

template <class T>
struct Few<Scalar<T>, std::enable_if_t<std::is_floating_point_v<T>>> {
  static constexpr bool is_defined = true;
  T value;

  FUSEMAT_BRIEF bool open(const Scalar<T>& x, const Written& /*out*/) {
    return value = x.value, true;
  }
  FUSEMAT_BRIEF T at(uword /*i*/) const { return value; }
};

/// For a node whose elements are its child's, in the same order.
template <class A, template <class, class> class Reader = Few>
struct FewOfChild {
  static constexpr bool is_defined = Reader<A, void>::is_defined;
  Reader<A, void> a;

  template <class Node>
  FUSEMAT_BRIEF bool open(const Node& x, const Written& out) {
    return a.open(x.a, out);
  }
  FUSEMAT_BRIEF auto at(uword i) const { return a.at(i); }
};

template <class A, Form form>
struct Few<Formed<A, form>> : FewOfChild<A> {};
template <class A>
struct Few<Oriented<A>> : FewOfChild<A> {};
template <class A>
struct Few<Transpose<A>, std::enable_if_t<is_vector(A::form)>> : FewOfChild<A> {};

template <class Op, class... Ops>
inline constexpr bool is_among = (std::is_same_v<Op, Ops> || ...);

template <class Op>
using IfExactlyRounded =
    std::enable_if_t<is_among<Op, ops::plus_op, ops::minus_op, ops::times_op, ops::divide_op,
                              ops::negate_op, ops::square_op, ops::sqrt_op, ops::abs_op>>;

template <class Op, class... T>
FUSEMAT_BRIEF auto rounded(T... x) {
  auto result = Op::apply(x...);
  if constexpr (is_among<Op, ops::times_op, ops::square_op>) FUSEMAT_KEEP_ROUNDED(result);
  return result;
}

template <class Op, class A>
struct Few<Unary<Op, A>, IfExactlyRounded<Op>> : FewOfChild<A> {
  FUSEMAT_BRIEF auto at(uword i) const { return rounded<Op>(this->a.at(i)); }
};

template <class Op, class A, class B>
struct Few<Binary<Op, A, B>, IfExactlyRounded<Op>> {
  static constexpr bool is_defined = Few<A>::is_defined && Few<B>::is_defined;
  Few<A> a;
  Few<B> b;

  FUSEMAT_BRIEF bool open(const Binary<Op, A, B>& x, const Written& out) {
    return a.open(x.a, out) && b.open(x.b, out);
  }
  FUSEMAT_BRIEF auto at(uword i) const { return rounded<Op>(a.at(i), b.at(i)); }
};

/// A factor that is read by rows and columns.
template <class E, class = void>
struct FewFactor {
  static constexpr bool is_defined = false;
};

template <class T, Form form>
struct FewFactor<Leaf<T, form>, std::enable_if_t<std::is_floating_point_v<T>>> {
  static constexpr bool is_defined = true;
  SmallFactor<T> factor;

  FUSEMAT_BRIEF bool open(const Leaf<T, form>& x, const Written& out) {
    const Region& own = x.region;
    const auto* const memory = static_cast<const T*>(readable(own.current_buffer()));
    if (memory == nullptr || count(own.size) == 0) return false;
    factor = {memory + own.offset, own.row_step, own.col_step};
    const uword last = (own.size.n_rows - 1) * own.row_step + (own.size.n_cols - 1) * own.col_step;
    return static_cast<sword>(own.row_step | own.col_step) >= 0 &&
           out.spares(Written::over(factor.first, 1, last + 1));
  }
  FUSEMAT_BRIEF T at(uword row, uword col) const {
    return factor.first[row * factor.row_step + col * factor.col_step];
  }
};

template <class T, Form form>
struct FewFactor<Transpose<Leaf<T, form>>> : FewOfChild<Leaf<T, form>, FewFactor> {
  FUSEMAT_BRIEF T at(uword row, uword col) const { return this->a.at(col, row); }
};

template <class E>
constexpr bool has_product() {
  if constexpr (has_b<E>) {
    return is_product<E> || has_product<decltype(E::a)>() || has_product<decltype(E::b)>();
  } else if constexpr (has_a<E>) {
    return has_product<decltype(E::a)>();
  } else {
    return false;
  }
}

/// A product with a vector, which is computed anew for each result. So it holds a product itself
/// only if there is one result.
template <class A, class B>
struct Few<Product<A, B>> {
  static constexpr bool is_row = A::form == Form::row;
  static constexpr bool is_column = B::form == Form::column;
  std::conditional_t<is_row, Few<A>, FewFactor<A>> a;
  std::conditional_t<is_column, Few<B>, FewFactor<B>> b;
  uword n_terms;

  static constexpr bool is_defined =
      decltype(a)::is_defined && decltype(b)::is_defined &&
      (is_row != is_column ? !has_product<A>() && !has_product<B>() : is_row);

  FUSEMAT_BRIEF bool open(const Product<A, B>& x, const Written& out) {
    const Written apart{out.first, out.last, 0};
    n_terms = x.a.size.n_cols;
    return n_terms > 0 && is_small_product(x.size.n_rows, x.size.n_cols, n_terms) &&
           a.open(x.a, apart) && b.open(x.b, apart);
  }

  FUSEMAT_BRIEF auto at([[maybe_unused]] uword i) const {
    ElementOf<A> total = 0;
    for (uword p = 0; p < n_terms; ++p) {
      if constexpr (is_row && is_column) {
        total += a.at(p) * b.at(p);
      } else if constexpr (is_row) {
        total += a.at(p) * b.at(p, i);
      } else {
        total += a.at(i, p) * b.at(p);
      }
    }
    return total;
  }
};

template <class E>
inline constexpr bool may_be_few = has_small_matrices&& Few<E>::is_defined;

FUSEMAT_BRIEF bool is_few(uword n, uword most) { return n - 1 < most && is_small(n); }

template <class E>
bool written_few(const Line<ElementOf<E>> out, const E& expression) {
  const uword n = count(expression.size);
  Few<E> values;
  if (!values.open(expression, Written::over(out.first, out.step, n))) return false;
  for (uword i = 0; i < n; ++i) out.first[i * out.step] = values.at(i);
  return true;
}

/// The target has the expression's size.
template <class E>
FUSEMAT_BRIEF bool assigned_few([[maybe_unused]] const Region& target,
                                [[maybe_unused]] const E& expression) {
  if constexpr (may_be_few<E>) {
    Line<ElementOf<E>> out;
    return is_few(count(target.size), most_few_elements) &&
           out.open(writable(target.current_buffer()), target) && written_few(out, expression);
  } else {
    return false;
  }
}

template <class E>
FUSEMAT_BRIEF const Region& first_region(const E& x) {
  if constexpr (is_leaf<E>) {
    return x.region;
  } else if constexpr (std::is_same_v<decltype(x.a), Scalar<ElementOf<E>>>) {
    return first_region(x.b);
  } else {
    return first_region(x.a);
  }
}

/// Where a few results go: the target's own memory, or `fresh` if it has none. Null if neither.
inline void* room_for_few(const Storage& target, OwnedBuffer& fresh, const Region& beside,
                          Type type, uword n) {
  if (!is_few(n, most_few_elements)) return nullptr;
  if (target.buffer) return count(target.size) == n ? writable(target.buffer.get()) : nullptr;
  const Buffer* const operand = beside.current_buffer();
  if (readable(operand) == nullptr) return nullptr;
  fresh = allocate(from_head(operand, &BufferHead::host), type, n);
  return writable(fresh.get());
}

/// The target takes the expression's size.
template <class E>
FUSEMAT_BRIEF bool assigned_few([[maybe_unused]] Storage& target,
                                [[maybe_unused]] const E& expression) {
  if constexpr (may_be_few<E>) {
    using T = ElementOf<E>;
    OwnedBuffer fresh;
    void* const out =
        room_for_few(target, fresh, first_region(expression), type_of<T>, count(expression.size));
    if (out == nullptr || !written_few({static_cast<T*>(out), 1}, expression)) return false;
    if (fresh) target.buffer = std::move(fresh);
    target.size = expression.size;
    return true;
  } else {
    return false;
  }
}

/// For an expression with one element.
template <class E>
FUSEMAT_BRIEF bool read_few([[maybe_unused]] const E& expression,
                            [[maybe_unused]] ElementOf<E>& value) {
  if constexpr (may_be_few<E>) {
    return is_small(1) && written_few({&value, 1}, expression);
  } else {
    return false;
  }
}

template <class T>
FUSEMAT_BRIEF bool filled_few(const Operand& target, SizeMat size, T value) {
  const bool suits = is_few(count(size), most_few_elements) && target.map == nullptr;
  T* const out = suits ? static_cast<T*>(writable(target.buffer)) : nullptr;
  for (uword col = 0; out != nullptr && col < size.n_cols; ++col) {
    for (uword row = 0; row < size.n_rows; ++row)
      out[target.offset + row * target.row_step + col * target.col_step] = value;
  }
  return out != nullptr;
}

/// In the order of simd/folds.hpp, for as many elements as that has running lanes.
template <class Reduction, class E, class T>
FUSEMAT_BRIEF bool reduced_few([[maybe_unused]] const E& expression, [[maybe_unused]] T& result) {
  if constexpr (may_be_few<E>) {
    using Op = typename Reduction::Combine;
    constexpr uword n_lanes = 128 / sizeof(T);
    uword n = count(expression.size);
    Few<E> values;
    if (!is_few(n, n_lanes) || !values.open(expression, Written())) return false;
    T lanes[n_lanes];
    uword i = 0;
    do {
      lanes[i] = Op::apply(Reduction::template identity<T>, values.at(i));
    } while (++i < n);
    for (uword gap = n > 1 ? uword{1} << (63 - __builtin_clzll(n - 1)) : 0; gap > 0; gap /= 2) {
      for (uword k = gap; k < n; ++k) lanes[k - gap] = Op::apply(lanes[k - gap], lanes[k]);
      n = gap;
    }
    result = lanes[0];
    return true;
  } else {
    return false;
  }
}

}  // namespace fusemat::detail
