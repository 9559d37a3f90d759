// Counts the instructions that a thread of a CUDA kernel runs, from nvdisasm's listing.
#pragma once

#include <algorithm>
#include <cstddef>
#include <deque>
#include <map>
#include <regex>
#include <sstream>
#include <string>
#include <vector>

class Listing {
 public:
  explicit Listing(const std::string& text) {
    const std::regex label(R"(^(\.L_x_[0-9]+):)");
    const std::regex instruction(R"(^\s+/\*[0-9a-f]+\*/\s+(@!?U?P[0-9] +)?([A-Z0-9]+)([^;]*);)");
    std::istringstream lines(text);
    std::smatch match;
    for (std::string line; std::getline(lines, line);) {
      if (std::regex_search(line, match, label)) labels_[match[1]] = code_.size();
      if (std::regex_search(line, match, instruction)) {
        code_.push_back({match[1].matched, match[2], match[3]});
      }
    }
  }

  /// The fewest from the start to the end, by way of a load and then a store to device memory. It
  /// is 0 if there is no such way.
  int shortest_working_path() const {
    // A state is an instruction, and how many of the load and the store have been passed.
    std::vector<int> steps(3 * code_.size(), 0);
    std::deque<std::size_t> queue{0};
    for (steps.at(0) = 1; !queue.empty(); queue.pop_front()) {
      const std::size_t state = queue.front();
      const Instruction& here = code_[state / 3];
      const std::size_t passed =
          state % 3 + (here.name == (state % 3 == 0 ? "LDG" : "STG") ? 1 : 0);
      if (here.name == "EXIT" && passed >= 2) return steps[state];
      for (const std::size_t next : successors(state / 3)) {
        const std::size_t reached = 3 * next + std::min<std::size_t>(passed, 2);
        if (next == code_.size() || steps[reached] > 0) continue;
        steps[reached] = steps[state] + 1;
        queue.push_back(reached);
      }
    }
    return 0;
  }

 private:
  struct Instruction {
    bool is_conditional;
    std::string name;
    std::string operands;
  };

  /// A call counts as one instruction. The compiler makes them only for a division's rare cases.
  std::vector<std::size_t> successors(std::size_t at) const {
    const Instruction& here = code_[at];
    const bool jumps = here.name == "BRA" || here.name == "BRX";
    const bool has_test =
        here.is_conditional || (here.name == "BRA" && here.operands.find(',') != std::string::npos);
    std::vector<std::size_t> next;
    if (has_test || !(jumps || here.name == "EXIT" || here.name == "RET")) next.push_back(at + 1);
    static const std::regex target(R"(\.L_x_[0-9]+)");
    for (std::sregex_iterator each(here.operands.begin(), here.operands.end(), target), end;
         jumps && each != end; ++each) {
      next.push_back(labels_.at(each->str()));
    }
    return next;
  }

  std::vector<Instruction> code_;
  std::map<std::string, std::size_t> labels_;
};
