// A matrix as cuBLAS and cuSOLVER are given it.
#pragma once

#include <cublas_v2.h>

#include <cstddef>

#include "machine.hpp"

namespace stand_in {

/// `rows` by `cols` after any transpose.
template <class T>
struct Matrix {
  Matrix(const T* pointer, cublasOperation_t operation, int rows, int cols, int leading)
      : address(reinterpret_cast<CUdeviceptr>(pointer)),
        row_step(operation == CUBLAS_OP_N ? 1 : leading),
        col_step(operation == CUBLAS_OP_N ? leading : 1),
        extent((rows - 1) * row_step + (cols - 1) * col_step + 1) {
    require(rows > 0 && cols > 0, CUDA_ERROR_INVALID_VALUE, "a size that is not positive");
    require(leading >= (operation == CUBLAS_OP_N ? rows : cols), CUDA_ERROR_INVALID_VALUE,
            "a leading dimension that is too small");
  }
  Matrix(const T* pointer, int rows, int cols, int leading)
      : Matrix(pointer, CUBLAS_OP_N, rows, cols, leading) {}
  Matrix(const T* pointer, int length) : Matrix(pointer, length, 1, length) {}

  T* in(CUcontext context) const {
    return reinterpret_cast<T*>(Machine::get().resolve(context, address, extent * sizeof(T)));
  }

  CUdeviceptr address;
  std::size_t row_step;
  std::size_t col_step;
  std::size_t extent;
};

}  // namespace stand_in
