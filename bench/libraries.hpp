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

/// `squares` is then its own, which the peers can read only if its device is `cpu`.
Library fusemat_rows(std::size_t n, Squares& squares);

Library armadillo_rows(std::size_t n, const Squares& squares);
Library eigen_rows(std::size_t n, const Squares& squares);
Library viennacl_rows(std::size_t n, const Squares& squares);
