// Runs the tests on the device that the environment names. This file compiles the runtime.
#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>

#include <cstdlib>
#include <exception>
#include <fusemat.hpp>
#include <iostream>

int main(int argc, char** argv) {
  // Most cases are small, and are there for the device's kernels. Other checks set this.
  setenv("FUSEMAT_SMALL_ELEMENTS", "0", 0);
  try {
    const fusemat::DeviceInfo device = fusemat::device();
    std::cout << "device: " << device.id << " (" << device.name << "; " << device.kernels << ")\n";
    const int status = doctest::Context(argc, argv).run();
    fusemat::synchronise();
    std::cout << "kernels compiled: " << fusemat::stats().kernels_compiled << "\n";
    return status;
  } catch (const std::exception& error) {
    std::cerr << error.what() << "\n";
    return 1;
  }
}
