// Hands a decomposition to a device, or to LAPACK on the host.
#pragma once

#include <vector>

#include "../abi/api.hpp"
#include "../abi/client.hpp"
#include "../eval/transfer.hpp"
#include "../expr/nodes.hpp"

namespace fusemat::detail {

/// The leaf's columns are contiguous.
template <class T>
Panel panel_of(const Leaf<T>& x) {
  if (count(x.size) == 0) return {};
  const auto [rows, cols] = x.size;
  return {x.buffer(), nullptr, x.region.offset, rows, cols, cols == 1 ? rows : x.region.col_step};
}

inline Outcome perform(const Task& task) {
  Outcome outcome = Outcome::declined;
  check(api().perform(&task, &outcome));
  return outcome;
}

/// A matrix in host memory.
template <class T>
struct HostPanel {
  explicit HostPanel(SizeMat given) : size(given), values(count(given)) {}
  explicit HostPanel(const Leaf<T>& x) : size(x.size), values(downloaded(x)) {}

  Panel panel() { return {nullptr, values.data(), 0, size.n_rows, size.n_cols, size.n_rows}; }
  void store(const Leaf<T>& x) const { upload_to(x.region, values.data()); }

  SizeMat size;
  std::vector<T> values;
};

/// Does on the host a task that its device has declined. Its panels are whole buffers, and only
/// `a` has values yet.
template <class T>
Outcome perform_on_host(const Task& task) {
  Task own = task;
  std::vector<std::vector<T>> copies;
  for (const auto panel : task_panels) {
    Panel& x = own.*panel;
    T* values = copies.emplace_back(x.n_rows * x.n_cols).data();
    if (panel == &Task::a) download(x.buffer, 0, values, x.n_rows * x.n_cols);
    x = {nullptr, values, 0, x.n_rows, x.n_cols, x.n_rows};
  }
  const Outcome outcome = perform(own);
  for (const auto panel : task_panels) {
    const Panel& x = own.*panel;
    const bool lost = panel == &Task::a && (task.method == Method::svd ||
                                            (task.method == Method::eigen && !task.vectors));
    if (!lost) upload((task.*panel).buffer, 0, static_cast<const T*>(x.host), x.n_rows * x.n_cols);
  }
  return outcome;
}

}  // namespace fusemat::detail
