destination: build/site
template:
  bootstrap: 5
reference:
  - title: Matrices
    contents: [gpu_matrix, gpu_array, with_gpu, gpu_runif, gpu-arithmetic, gpu-methods,
      gpu-apply, gpu_glm_fit, gpu-transfers, gpu-classes, gpu-packages]
  - title: Devices and deferred work
    contents: [gpu_devices, gpu_sync, gpu_explain, gpu_cache, gpu_sitrep, gpu_selftest]
  - title: C++
    contents: [fusemat-cpp, fusemat_port, fusemat_package_skeleton]
