// Counters, the choice of device, threads and forks.
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <fusemat/backends/cpu/device.hpp>
#include <memory>
#include <stdexcept>
#include <thread>

#include "support.hpp"

namespace {

namespace detail = fm::detail;

/// A 2x2 matrix on a second host device, so that there are two devices on any machine.
fm::subview<float> on_spare_device() {
  // Devices live as long as the process.
  static auto* const threads = new detail::ThreadPool(1);
  static auto* const spare = new detail::cpu::HostDevice(detail::Isa::baseline, *threads);
  spare->identify("spare", "spare");
  const fm::SizeMat size(2, 2);
  auto storage =
      detail::Counted(detail::Storage{detail::allocate(spare, detail::Type::f32, 4), size});
  return fm::subview<float>({std::move(storage), size, size, 0, 1, 2});
}

/// Large enough for the thread pool. Uses no assertions, so any thread or process may call it.
bool computes_correctly(float value) {
  fm::fmat x(400, 400, fm::fill::value(value));
  x = x.t() + x;
  const fm::fmat product = x.rows(0, 4) * x.cols(0, 4);
  return accu(x) == 2 * value * x.n_elem && product(4, 4) == 4 * value * value * x.n_cols;
}

template <class Action>
pid_t start_child(const Action& succeeds) {
  const pid_t child = fork();
  if (child != 0) return child;
  alarm(120);  // a deadlock fails the test
  try {
    _exit(succeeds() ? 0 : 1);
  } catch (...) {
    _exit(2);
  }
}

int status_of(pid_t child) {
  int status = -1;
  REQUIRE_GT(child, 0);
  waitpid(child, &status, 0);
  return status;
}

}  // namespace

COUNTING_TEST_CASE("counters follow memory, transfers and launches") {
  const std::vector<float> values(100, 1);
  const uword bytes = values.size() * sizeof(float);
  const Usage usage;
  {
    const fm::fvec x(values);
    CHECK_EQ(usage.bytes_uploaded(), bytes);
    const fm::fvec y = x + x;
    CHECK_EQ(usage.bytes_kept(), 2 * bytes);
    CHECK_EQ(usage.bytes_downloaded(), 0);
    CHECK_EQ(y(3), 2);
    CHECK_EQ(usage.bytes_downloaded(), is_on_host() ? 0 : sizeof(float));
  }
  CHECK_EQ(usage.launches(), 1);
  CHECK_EQ(usage.bytes_kept(), 0);
  CHECK_EQ(usage.bytes_at_peak(), 2 * bytes);
}

COUNTING_TEST_CASE("operands on two devices are refused") {
  fm::fmat here{{1, 2}, {3, 4}};
  const std::vector<float> before = values_of(here);
  fm::subview<float> there = on_spare_device();
  there.ones();
  const std::string message =
      "operands are on two devices, " + std::string(fm::device().id) + " and spare";
  CHECK_THROWS_WITH_AS(here += there, message.c_str(), std::invalid_argument);
  CHECK_THROWS_AS(here = there + here, std::invalid_argument);
  CHECK_THROWS_AS(here = here * there, std::invalid_argument);
  CHECK_THROWS_AS(here += there * there, std::invalid_argument);
  CHECK_THROWS_AS(here.col(0) = there.col(0), std::invalid_argument);
  CHECK_THROWS_AS(accu(here % there), std::invalid_argument);
  check_values(here, before);

  // A whole matrix follows its operands.
  here = there + there;
  check_values<float>(here + there, {3, 3, 3, 3});
}

PROCESS_TEST_CASE("a bad device name leaves the current device") {
  const std::string before = fm::device().id;
  for (const std::string name : {"", "gpu", "CPU", "cpu:1", "cpu:", "cpu:x", "cpu:-1", "opencl:999",
                                 "opencl:99999999999999999999", ":0"}) {
    INFO(name);
    CHECK_THROWS_AS(fm::use_device(name), std::invalid_argument);
    CHECK_EQ(fm::device().id, before);
  }
}

PROCESS_TEST_CASE("matrices stay on their device when the current one changes") {
  const std::string before = fm::device().id;
  const auto all = fm::devices();
  CHECK(std::any_of(all.begin(), all.end(), [&](const auto& x) { return x.id == before; }));
  const fm::fvec x{1, 2};
  fm::use_device("cpu");
  CHECK_EQ(std::string(fm::device().id), "cpu");
  const fm::fvec y = x + x;
  check_values<float>(x + y, {3, 6});
  fm::use_device(before);
}

PROCESS_TEST_CASE("threads compute on separate matrices at once") {
  const Usage usage;
  std::vector<int> n_right(4);
  std::vector<std::thread> threads;
  for (std::size_t i = 0; i < n_right.size(); ++i) {
    threads.emplace_back([&n_right, i] {
      for (int round = 0; round < 20; ++round) n_right[i] += computes_correctly(i + 1.0F) ? 1 : 0;
    });
  }
  for (std::thread& thread : threads) thread.join();
  for (const int n : n_right) CHECK_EQ(n, 20);
  CHECK_EQ(usage.bytes_kept(), 0);
}

PROCESS_TEST_CASE("a forked child computes on cpu while the parent goes on") {
  REQUIRE(computes_correctly(1));
  const bool on_cpu = std::string(fm::device().id) == "cpu";
  fm::fvec inherited(300, fm::fill::ones);
  const pid_t child = start_child([&] {
    bool readable = true;
    try {
      values_of(inherited);
    } catch (const std::runtime_error&) {
      readable = false;
    }
    inherited.reset();
    fm::synchronise();
    return readable == on_cpu && computes_correctly(2) && std::string(fm::device().id) == "cpu";
  });
  CHECK(computes_correctly(3));
  CHECK_EQ(status_of(child), 0);
  CHECK_EQ(accu(inherited), 300);
}
