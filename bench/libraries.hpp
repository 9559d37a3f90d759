// The libraries that are timed in one process, each built with its own flags.
#pragma once

#include <cstddef>
#include <memory>
#include <string>

#include "harness.hpp"

template <class Rows>
Library library_of(const std::shared_ptr<Rows>& rows) {
  return [rows](const std::string& name, const Use& use) { rows->run(name, use); };
}

/// `squares` is then its own, as its device's driver knows them.
Library fusemat_rows(std::size_t n, Squares& squares);

/// For a device in the GPU shape.
Library flat_rows(std::size_t n, const Squares& squares);

// For `cpu`.
Library armadillo_rows(std::size_t n, const Squares& squares);
Library eigen_rows(std::size_t n, const Squares& squares);
Library viennacl_rows(std::size_t n, const Squares& squares);
