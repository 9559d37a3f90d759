// For the thread sanitizer: threads work on matrices of their own and read a shared one, at sizes
// that also bring in the runtime's workers, its scratch memory and its pool.
#include <atomic>
#include <exception>
#include <fusemat.hpp>
#include <thread>
#include <vector>

using namespace fusemat;

namespace {

constexpr uword side = 400;

bool computes_correctly(const fmat& shared, float value) {
  const fmat own(side, side, fill::value(value));
  const fmat both = own + shared.t();
  const fmat totals = sum(both, 1);
  const fmat noise(side, side, fill::randu);
  const float mean = accu(noise) / (side * side);
  return totals(side - 1) == side * (value + 1) && mean > 0.49F && mean < 0.51F;
}

}  // namespace

int main() {
  try {
    const fmat shared(side, side, fill::ones);
    std::atomic<int> n_right{0};
    std::vector<std::thread> threads;
    for (const float value : {1.0F, 2.0F, 3.0F, 4.0F}) {
      threads.emplace_back([&, value] {
        for (int round = 0; round < 3; ++round)
          n_right += computes_correctly(shared, value) ? 1 : 0;
      });
    }
    for (std::thread& thread : threads) thread.join();
    cout << n_right << " passed, " << 12 - n_right << " failed\n";
    return n_right == 12 ? 0 : 1;
  } catch (const std::exception& error) {
    cerr << error.what() << "\n";
    return 1;
  }
}
