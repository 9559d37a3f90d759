// The host threads, shared by every back end that computes on the CPU.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

#include "../abi/api.hpp"
#include "../system/environment.hpp"
#include "../system/system.hpp"

namespace fusemat::detail {

/// Workers start at first use and live as long as the process, so a pool is never destroyed.
class ThreadPool {
 public:
  explicit ThreadPool(unsigned n_threads) : n_threads_(n_threads), shares_(n_threads) {}

  unsigned size() const { return n_threads_; }

  /// Calls `task(i)` for each `i` below `n`, in any order, and returns when all are done. The
  /// caller works alone if another thread has the pool, or after a fork.
  template <class Task>
  void run(uword n, const Task& task) {
    run(n, &task, [](const void* self, uword i) { (*static_cast<const Task*>(self))(i); });
  }

 private:
  using Call = void (*)(const void*, uword);

  /// A range of the tasks, on a cache line of its own.
  struct alignas(64) Share {
    std::atomic<uword> next{0};
    uword end = 0;
  };

  void run(uword n, const void* task, Call call) {
    std::unique_lock<std::mutex> owner(owner_mutex_, std::defer_lock);
    if (n < 2 || n_threads_ < 2 || fork_.forked() || !owner.try_lock()) {
      for (uword i = 0; i < n; ++i) call(task, i);
      return;
    }
    start_workers();
    keep_workers_away();
    {
      const std::lock_guard<std::mutex> lock(mutex_);
      task_ = task;
      call_ = call;
      n_shares_ = std::min<uword>(n, n_threads_);
      for (uword k = 0; k < n_shares_; ++k) {
        shares_[k].next = k * n / n_shares_;
        shares_[k].end = (k + 1) * n / n_shares_;
      }
      open_ = true;
      ++round_;
    }
    wake_.notify_all();
    take_tasks(0);

    // A worker that wakes late finds the round closed, and nobody waits for it.
    spin_until([&] { return n_busy_ == 0; });
    std::unique_lock<std::mutex> lock(mutex_);
    open_ = false;
    idle_.wait(lock, [&] { return n_busy_ == 0; });
    if (error_) std::rethrow_exception(std::exchange(error_, nullptr));
  }

  /// A thread begins with its own share, which its cache may hold from the last pass, and then
  /// helps with the others.
  void take_tasks(unsigned thread) {
    try {
      for (uword k = 0; k < n_shares_; ++k) {
        Share& share = shares_[(thread + k) % n_shares_];
        if (share.next >= share.end) continue;
        for (uword i = share.next++; i < share.end; i = share.next++) call_(task_, i);
      }
    } catch (...) {
      const std::lock_guard<std::mutex> lock(mutex_);
      error_ = std::current_exception();
    }
  }

  [[noreturn]] void work(unsigned thread) {
    for (uword seen = 0;;) {
      spin_until([&] { return round_ != seen; });
      std::unique_lock<std::mutex> lock(mutex_);
      wake_.wait(lock, [&] { return round_ != seen; });
      seen = round_;
      if (!open_) continue;
      ++n_busy_;
      lock.unlock();
      take_tasks(thread);
      lock.lock();
      if (--n_busy_ == 0) idle_.notify_one();
    }
  }

  /// Waking a sleeping thread takes longer than a pass over a mid-sized matrix. The wait covers the
  /// time that R takes to record an expression.
  template <class Condition>
  static void spin_until(const Condition& done) {
    const auto give_up = std::chrono::steady_clock::now() + std::chrono::microseconds(400);
    while (!done() && std::chrono::steady_clock::now() < give_up) std::this_thread::yield();
  }

  void start_workers() {
    if (std::exchange(started_, true)) return;
    try {
      // R's signal handlers must run on its own thread.
      system::with_signals_blocked([&] {
        for (unsigned i = 1; i < n_threads_; ++i) workers_.emplace_back([this, i] { work(i); });
      });
    } catch (const std::system_error&) {
      // The system has no more threads to give. Any number of workers computes the same result.
    }
  }

  /// After a product the BLAS's threads spin on the other cores. Linux then finds no idle one, and
  /// would wake a worker on the caller's, where the two take turns.
  void keep_workers_away() {
    const int core = system::current_core();
    if (std::exchange(callers_core_, core) != core) system::keep_off_core(workers_, core);
  }

  const unsigned n_threads_;
  ForkWatch fork_;
  std::mutex owner_mutex_;
  bool started_ = false;
  std::vector<std::thread> workers_;
  int callers_core_ = -1;

  std::mutex mutex_;
  std::condition_variable wake_;
  std::condition_variable idle_;
  const void* task_ = nullptr;
  Call call_ = nullptr;
  std::vector<Share> shares_;
  uword n_shares_ = 0;
  bool open_ = false;
  std::exception_ptr error_;
  std::atomic<uword> round_{0};
  std::atomic<unsigned> n_busy_{0};
};

}  // namespace fusemat::detail
