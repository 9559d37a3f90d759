// Checks that statements throw what they throw in Armadillo.
#pragma once

#include <stdexcept>
#include <string>

#include "oracle.hpp"

template <class Statement, class Given>
std::string error_from(Statement statement, Given operands) {
  try {
    statement(operands);
  } catch (const std::out_of_range&) {
    return "out_of_range";
  } catch (const std::logic_error&) {
    return "logic_error";
  }
  return "";
}

template <class T>
void check_refusals(const Cases<T>& cases, const HostOperands<T>& start) {
  for (const Case<T>& row : cases) {
    INFO(std::string(row.text));
    const std::string expected = error_from(row.theirs, start);
    CHECK_NE(expected, "");
    CHECK_EQ(error_from(row.ours, to_device(start)), expected);
  }
}
