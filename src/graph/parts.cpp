#include "parts.h"

#include <algorithm>
#include <cstdint>

#include "derived.h"
#include "evaluate.h"
#include "leaves.h"

namespace fusemat::r {
namespace {

std::uint64_t bits_of(Element element, double value) {
  if (element == Element::real) return with_bits<std::uint64_t>(value);
  if (element == Element::single) return with_bits<std::uint32_t>(to_float(value));
  if (element == Element::half) return fp16(to_float(value)).bits();
  if (element == Element::bfloat) return bf16(to_float(value)).bits();
  return with_bits<std::uint32_t>(value == value ? static_cast<std::int32_t>(value) : INT32_MIN);
}

SharedBuffer values_beside(const Node& x, const NodePtr& node) {
  if (!node) return nullptr;
  common_device(x, node.get());
  evaluate(*node);
  return share(node->buffer());
}

Places places_in(const Node& x, const Part& part) {
  const Window& window = part.window;
  return {part.size,
          window.offset,
          window.row_step,
          window.col_step,
          values_beside(x, part.rows),
          values_beside(x, part.cols),
          part.rows_repeat};
}

Edit edit_of(const Node& x, const Part& part, const NodePtr& value) {
  if (value->kind == Node::scalar)
    return {places_in(x, part), nullptr, 1, bits_of(x.element, value->value)};
  return {places_in(x, part), values_beside(x, value), count(value->size)};
}

/// Below this a copy costs less than saving a part, which on a device takes another launch.
bool is_small(const Node& x) {
  return bytes_of(x.element, x.size) <= (is_on_gpu(x.device) ? 256 : 16) * uword{1024};
}

NodePtr own_copy(Node& x) {
  if (x.is_deferred() || !is_small(x)) return copy_of(x);
  NodePtr copy = make_new(x.element, x.size, x.device);
  pick(copy->buffer(), x.buffer(), storage_of(x.element), {SizeMat(count(x.size), 1)});
  return copy;
}

NodePtr picked(const NodePtr& x, const Part& part) {
  const Places places = places_in(*x, part);
  evaluate(*x);
  NodePtr result = make_new(x->element, part.size, x->device);
  pick(result->buffer(), x->buffer(), storage_of(x->element), places,
       bits_of(x->element, double_na()));
  return result;
}

NodePtr edited_copy(const NodePtr& x, const Part& part, const NodePtr& value) {
  NodePtr result = own_copy(*x);
  if (part.rows || part.cols || !value->is_deferred()) {
    const Edit edit = edit_of(*x, part, value);
    edit.apply(result->buffer(), storage_of(x->element));
  } else {
    evaluate_into(*make_repeat(value, part.size), *result, part.window);
  }
  return result;
}

/// `make(x, part, others...)`, as a result that can be released.
template <class Make, class... Others>
NodePtr derive_with_part(uword bytes, Make make, const NodePtr& x, const Part& part,
                         const Others&... others) {
  const auto run = [make, size = part.size, window = part.window, repeat = part.rows_repeat](
                       const NodePtr& own, const NodePtr& rows, const NodePtr& cols,
                       const Others&... rest) {
    return make(own, {size, window, rows, cols, repeat}, rest...);
  };
  return derive(bytes, run, x, part.rows, part.cols, others...);
}

}  // namespace

NodePtr gathered(const NodePtr& x, const Part& part) {
  return derive_with_part(bytes_of(x->element, part.size), picked, x, part);
}

NodePtr replaced(const NodePtr& x, const Part& part, const NodePtr& value) {
  if (count(part.size) == 0) return x;
  common_device(*x, value.get());
  const bool is_listed = part.rows || part.cols;
  const bool is_all =
      !is_listed && count(part.size) == count(x->size) && part.window.is_contiguous(part.size);
  const Origin origin = latest_origin({x.get(), part.rows.get(), part.cols.get(), value.get()});
  if (is_all && value->kind != Node::scalar)
    return with_origin(make_reshape(make_repeat(value, part.size), x->size), origin);
  if (!x->is_deferred() && !is_small(*x) && count(part.size) <= count(x->size) / 3) {
    StorePtr store = Store::edited(x->storage, edit_of(*x, part, value));
    if (store) return with_origin(make_stored(x->element, x->size, std::move(store)), origin);
  }
  return derive_with_part(bytes_of(x->element, x->size), edited_copy, x, part, value);
}

bool has_spare_room(const Node& x) {
  return x.kind == Node::view && x.a->n_in_use == count(x.size) && x.window.offset == 0 &&
         x.window.is_contiguous(x.size);
}

NodePtr with_run(const NodePtr& x, uword first, uword n, const NodePtr& value) {
  const auto run = [](uword start, uword length) {
    return Part{SizeMat(length, 1), {start, 1, length}};
  };
  const uword before = count(x->size);
  const uword after = std::max(before, first + n);
  const NodePtr missing = make_scalar(x->element, double_na());
  NodePtr all = x->a;
  if (!has_spare_room(*x) || count(all->size) < after) {
    all = make_new(x->element, SizeMat(std::min<uword>(2 * after, INT32_MAX), 1), x->device);
    evaluate_into(*x, *all, Window::whole(x->size));
    edit_of(*all, run(before, count(all->size) - before), missing)
        .apply(all->buffer(), storage_of(all->element));
  }
  const auto write = [&](uword start, uword length, const NodePtr& values) {
    const Part part = run(start, length);
    if (start < before || all->is_deferred() ||
        !all->storage->write_unread(edit_of(*all, part, values)))
      all = replaced(all, part, values);
  };
  if (first > before) write(before, first - before, missing);
  write(first, n, value);
  all->n_in_use = after;
  all->lineage = {latest_origin({x.get(), value.get()}), {}};
  return make_part(all, SizeMat(after, 1), {});
}

}  // namespace fusemat::r
