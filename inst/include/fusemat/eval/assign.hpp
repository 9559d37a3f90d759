// The one way in which values reach a matrix or a view. If it throws, the target is as it was, or
// else an error to read.
#pragma once

#include <type_traits>
#include <utility>

#include "../abi/client.hpp"
#include "../abi/pass.hpp"
#include "../expr/halves.hpp"
#include "../expr/nodes.hpp"
#include "../expr/operations.hpp"
#include "../expr/region.hpp"
#include "../linalg/chain.hpp"
#include "../linalg/factors.hpp"
#include "aliasing.hpp"
#include "arguments.hpp"
#include "few.hpp"
#include "host_memory.hpp"
#include "kernel.hpp"
#include "lower.hpp"
#include "small.hpp"

namespace fusemat::detail {

template <class Formula>
const Kernel& assign_kernel() {
  return KernelOf<Formula, Assignment>::value;
}

inline void launch_on_device(const Kernel& kernel, const Pass& pass, const Operand& target) {
  check(api().assign(&kernel, &pass, &target));
}

inline void launch(const Kernel& kernel, const Pass& pass, const Operand& target) {
  if (!assigned_small(kernel, pass, target)) launch_on_device(kernel, pass, target);
}

template <class T>
void fill_operand(const Operand& target, SizeMat size, T value) {
  if (count(size) == 0 || filled_few(target, size, value)) return;
  const Value scalar{&value, sizeof value};
  launch(assign_kernel<Parameter<Canonical<T>>>(),
         {size.n_rows, size.n_cols, nullptr, &scalar, 0, 1}, target);
}

/// For an expression with elements that does not read its target.
template <class E>
void write_to(const Operand& target, const E& expression) {
  Arguments arguments;
  bind_all(expression, arguments);
  launch(assign_kernel<FormulaOf<E>>(), arguments.pass(expression.size), target);
}

/// Where the pass would best leave a new result.
inline Device* device_for(const Pass& pass, Buffer* held = nullptr) {
  if (first_buffer(pass) == nullptr) return device_for_new(pass.n_rows * pass.n_cols);
  Device* device = host_for_small(pass);
  if (device == nullptr) check(api().device_for_pass(&pass, held, &device));
  return device;
}

/// Whether a program may have a pointer to the target that this size would leave valid.
inline bool keeps_address(const Storage& target, SizeMat size) {
  return holds_on(target.buffer.get()) != 0 && count(target.size) == count(size);
}

inline void replace_values(Storage& target, Storage values, Type type) {
  if (keeps_address(target, values.size)) {
    const uword bytes = count(values.size) * size_of(type);
    api().salvage(target.buffer.get());
    visit<char>(target.buffer.get(), {0, bytes},
                [&](char* own) { download(values.buffer.get(), 0, own, bytes); });
    target.size = values.size;
  } else {
    target = std::move(values);
  }
}

/// Has `write` fill the target's own buffer if `reusable` and it fits, and a new one otherwise.
template <class Write>
void overwrite(Storage& target, SizeMat size, Type type, Device* device, bool reusable,
               const Write& write) {
  Buffer* const own = target.buffer.get();
  if (reusable && count(target.size) == count(size) &&
      (holds_on(own) != 0 || (device_of(own) == device && api().is_reusable(own)))) {
    write(whole_operand(own, size, type));
    target.size = size;
    return;
  }
  Storage fresh{allocate(device, type, count(size)), size};
  write(whole_operand(fresh.buffer.get(), size, type));
  replace_values(target, std::move(fresh), type);
}

inline void assign_pass(Storage& target, const Kernel& kernel, const Pass& pass) {
  const SizeMat size(pass.n_rows, pass.n_cols);
  const Operand own = whole_operand(target.buffer.get(), size, kernel.result);
  const bool fits = count(target.size) == count(size);
  if (fits && pass.n_inputs > 0 && assigned_small(kernel, pass, own)) {
    target.size = size;
    return;
  }
  overwrite(target, size, kernel.result,
            device_for(pass, keeps_address(target, size) ? own.buffer : nullptr),
            fits && safe_in_place(pass, own, target.size.n_rows), [&](const Operand& out) {
              const bool has_tried = out.buffer == own.buffer && pass.n_inputs > 0;
              (has_tried ? launch_on_device : launch)(kernel, pass, out);
            });
}

template <class T>
void assign_chain(Storage& target, SizeMat size, const Chain<T>& chain) {
  overwrite(target, size, type_of<T>, chain.device(), !chain.reads(target.buffer.get()),
            [&](const Operand& out) {
              if (chain.has_empty_factor()) return fill_operand(out, size, T(0));
              chain.multiply_into(out, false);
            });
}

/// A product that is stored as 16-bit reals.
template <class E>
inline constexpr bool is_narrowed_product = false;
template <Type format, class Op, class A>
inline constexpr bool is_narrowed_product<Cast<Half<format>, Unary<Op, A>>> =
    std::is_same_v<Op, ToCode<format>>&& is_product<A>;

/// A device that multiplies 16-bit reals also rounds the result, which spares a pass.
template <class T>
void assign_narrowed(Storage& target, SizeMat size, const Chain<float>& chain) {
  overwrite(
      target, size, type_of<T>, chain.device(), !chain.reads(target.buffer.get()),
      [&](const Operand& out) {
        if (chain.factors.size() == 2 && !chain.has_empty_factor() &&
            multiplied_as_halves(chain.factors[0], chain.factors[1], chain.scale, out, false)) {
          return;
        }
        Storage product;
        assign_chain(product, size, chain);
        write_to(out, narrowed<T>(leaf_of<float>(std::move(product))));
      });
}

/// `C + product` and `C - product`, which are one call when `C` is also the target.
template <class E>
inline constexpr bool is_update = false;
template <class T, Form form, class B>
inline constexpr bool is_update<Binary<ops::plus_op, Leaf<T, form>, B>> = is_product<B>;
template <class T, Form form, class B>
inline constexpr bool is_update<Binary<ops::minus_op, Leaf<T, form>, B>> = is_product<B>;
template <class A>
inline constexpr bool is_update<Oriented<A>> = is_update<A>;

/// Adds the product to `target` if that is the first operand. Otherwise gives `finish` the kernel
/// and the pass that are left to run.
template <class Op, class T, Form form, class B, class Finish>
void update(const Operand& target, SizeMat target_size, const Binary<Op, Leaf<T, form>, B>& node,
            const Finish& finish) {
  Chain<T> chain = Factors<T>::of(node.b);
  const Operand start = node.a.region.operand(type_of<T>);
  if (target_size == node.size && same_elements(start, target, node.size) &&
      chain.suits(target, node.size, true)) {
    if constexpr (std::is_same_v<Op, ops::minus_op>) {
      chain.scale = wrapping_product(chain.scale, static_cast<T>(-1));
    }
    return chain.multiply_into(target, true);
  }
  Storage product;
  assign_chain(product, node.size, chain);
  const Operand inputs[] = {start, whole_operand(product.buffer.get(), node.size, type_of<T>)};
  using Plain = Input<Canonical<T>, false>;
  finish(assign_kernel<Apply<Op, Plain, Plain>>(),
         Pass{node.size.n_rows, node.size.n_cols, inputs, nullptr, 2, 0});
}

/// A view wraps what it is given, since a diagonal also takes a row.
template <class A, class Finish>
void update(const Operand& target, SizeMat target_size, const Oriented<A>& node,
            const Finish& finish) {
  if (node.size == node.a.size) return update(target, target_size, node.a, finish);
  Storage sum;
  assign(sum, node.a);
  const Operand input = whole_operand(sum.buffer.get(), node.size, target.type);
  finish(assign_kernel<Input<Canonical<ElementOf<A>>, false>>(),
         Pass{node.size.n_rows, node.size.n_cols, &input, nullptr, 1, 0});
}

template <class A, class Solver>
void assign_inverse(Storage& target, const Inverse<A, Solver>& node) {
  replace_values(target, std::move(*Solver::of(node).leaf().region.storage), type_of<ElementOf<A>>);
}

template <class E>
void assign_any(Storage& target, const E& expression) {
  if (count(expression.size) == 0) {
    target = {nullptr, expression.size};
  } else if constexpr (is_product<E>) {
    assign_chain(target, expression.size, Factors<ElementOf<E>>::of(expression));
  } else if constexpr (is_narrowed_product<E>) {
    assign_narrowed<ElementOf<E>>(target, expression.size, Factors<float>::of(expression.a.a));
  } else if constexpr (is_update<E>) {
    update(whole_operand(target.buffer.get(), target.size, type_of<ElementOf<E>>), target.size,
           expression,
           [&](const Kernel& kernel, const Pass& pass) { assign_pass(target, kernel, pass); });
  } else if constexpr (is_inverse<E>) {
    assign_inverse(target, expression);
  } else {
    Arguments arguments;
    bind_all(expression, arguments);
    assign_pass(target, assign_kernel<FormulaOf<E>>(), arguments.pass(expression.size));
  }
}

/// The target takes the expression's size, and moves to the device of its operands.
template <class E>
void assign(Storage& target, const E& expression) {
  if (!assigned_few(target, expression)) assign_any(target, expression);
}

template <class T>
void copy_into(const Operand& target, const Storage& values) {
  const Operand input = whole_operand(values.buffer.get(), values.size, type_of<T>);
  launch(assign_kernel<Input<Canonical<T>, false>>(),
         {values.size.n_rows, values.size.n_cols, &input, nullptr, 1, 0}, target);
}

/// The sizes match already.
template <class E>
void assign_region(const Region& target, const E& expression) {
  using T = ElementOf<E>;
  const SizeMat size = target.size;
  if (count(size) == 0 || assigned_few(target, expression)) return;
  const Operand out = target.operand(type_of<T>);
  Storage result;
  [[maybe_unused]] const auto run = [&](const Kernel& kernel, const Pass& pass) {
    if (assigned_small(kernel, pass, out)) return;
    if (safe_in_place(pass, out, target.whole.n_rows)) return launch_on_device(kernel, pass, out);
    assign_pass(result, kernel, pass);
    copy_into<T>(out, result);
  };
  if constexpr (is_product<E>) {
    const Chain<T> chain = Factors<T>::of(expression);
    if (chain.suits(out, size, false)) return chain.multiply_into(out, false);
    assign_chain(result, size, chain);
    copy_into<T>(out, result);
  } else if constexpr (is_update<E>) {
    update(out, size, expression, run);
  } else {
    Arguments arguments;
    bind_all(expression, arguments);
    run(assign_kernel<FormulaOf<E>>(), arguments.pass(size));
  }
}

/// A new matrix with unspecified values. A null `device` stands for `device_for_new`.
template <class T>
Leaf<T> new_leaf(Device* device, SizeMat size) {
  return leaf_of<T>({allocate(device, type_of<T>, checked_count(size)), size});
}

/// The expression's values in a buffer of their own.
template <class E>
Leaf<ElementOf<E>> copied(const E& expression) {
  Storage result;
  assign(result, expression);
  return leaf_of<ElementOf<E>>(std::move(result));
}

/// The expression's values, in order from the start of a buffer, which may be a matrix's own.
template <class E>
Leaf<ElementOf<E>> stored(const E& expression) {
  if constexpr (is_leaf<E>) {
    const Region& region = expression.region;
    if (region.offset == 0 && region.is_contiguous()) return {{}, region.size, region};
  }
  return copied(expression);
}

}  // namespace fusemat::detail
