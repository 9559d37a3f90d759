// Times each row in fusemat, in turns with the limit and with the peers that BENCH_PEERS names.
#include <pthread.h>
#include <sched.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <fusemat/abi/client.hpp>
#include <map>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "libraries.hpp"

namespace {

/// Linux may wake OpenMP's workers on the caller's core, where each waits out the other's time
/// slice. fusemat keeps its own off that core, so its peers get the same.
void keep_openmp_apart() {
#ifdef __linux__
  static std::vector<pthread_t> workers;
  static int last_core = -1;
  if (last_core < 0) {
    const pthread_t caller = pthread_self();
#pragma omp parallel
#pragma omp critical
    if (pthread_self() != caller) workers.push_back(pthread_self());
  }
  const int core = sched_getcpu();
  if (std::exchange(last_core, core) == core) return;
  cpu_set_t others;
  sched_getaffinity(0, sizeof others, &others);
  CPU_CLR(core, &others);
  for (const pthread_t worker : workers) pthread_setaffinity_np(worker, sizeof others, &others);
#endif
}

/// The peers for `cpu` are tuned to the machine that builds them, so a program that travels has
/// none.
std::map<std::string, Library (*)(std::size_t, const Squares&)> peers_beside(
    const std::string& backend, bool on_card) {
  if (on_card) return {{"flat", flat_rows}};
  if (backend != "cpu") return {};
#ifdef WITH_HOST_PEERS
  return {{"armadillo", armadillo_rows}, {"eigen", eigen_rows}, {"viennacl", viennacl_rows}};
#else
  return {};
#endif
}

class Contest {
 public:
  explicit Contest(std::size_t n) : is_threaded_(n > 256 && !on_card_) {
    const char* given = std::getenv("BENCH_PEERS");
    const std::string wanted = given != nullptr ? given : "";
    Squares squares;
    libraries_.push_back(fusemat_rows(n, squares));
    for (const auto& [name, rows] : peers_beside(fusemat::device().backend, on_card_)) {
      if (wanted.find(name) != std::string::npos) libraries_.push_back(rows(n, squares));
    }
    // Smaller matrices fit the cache, so the memory's speed is no limit for them.
    const std::size_t bytes = n * n * sizeof(Real);
    if (on_card_) {
      limits_ = copying_limit(std::max(bytes, std::size_t{64} << 20));
    } else if (bytes >= std::size_t{32} << 20) {
      limits_ = streaming_limits(bytes);
    }
  }

  void run(const std::string& name) const { gather(name, 0, {}); }

 private:
  void gather(const std::string& name, std::size_t next, std::vector<Entry> entries) const {
    if (next == libraries_.size()) {
      const Streams streams = entries.at(0).streams;
      return report(name, entries, limits_ && streams.reads > 0 ? &limits_(streams) : nullptr,
                    on_card_);
    }
    bool has_row = false;
    libraries_[next](name, [&](const Entry& entry) {
      has_row = true;
      entries.push_back(entry);
      if (next > 0 && is_threaded_) {
        entries.back().job = [&entry] { keep_openmp_apart(), entry.job(); };
      }
      gather(name, next + 1, entries);
    });
    if (!has_row) gather(name, next + 1, entries);
  }

  bool on_card_ = fusemat::device().kernels == std::string("gpu shape");
  bool is_threaded_;
  std::vector<Library> libraries_;
  StreamingLimits limits_;
};

}  // namespace

int main(int argc, char** argv) {
  try {
    if (argc < 3) throw std::invalid_argument("the arguments are ROWS NAME...");
    const Contest contest(std::stoull(argv[1]));
    for (int i = 2; i < argc; ++i) contest.run(argv[i]);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
