// Finds the OpenCL device for ViennaCL.
#pragma once

#define CL_TARGET_OPENCL_VERSION 120
#include <CL/cl.h>

#include <algorithm>
#include <stdexcept>
#include <string>

inline void require(cl_int status) {
  if (status != CL_SUCCESS) throw std::runtime_error("OpenCL status " + std::to_string(status));
}

/// The first GPU of any platform, or else the first device.
inline cl_device_id best_opencl_device() {
  cl_platform_id platforms[16];
  cl_uint count = 0;
  require(clGetPlatformIDs(16, platforms, &count));
  for (const cl_device_type type : {cl_uint{CL_DEVICE_TYPE_GPU}, cl_uint{CL_DEVICE_TYPE_ALL}}) {
    for (cl_uint i = 0; i < std::min(count, 16U); ++i) {
      cl_device_id device = nullptr;
      if (clGetDeviceIDs(platforms[i], type, 1, &device, nullptr) == CL_SUCCESS) return device;
    }
  }
  throw std::runtime_error("there is no OpenCL device");
}

inline bool is_of_type(cl_device_id device, cl_device_type wanted) {
  cl_device_type type = 0;
  require(clGetDeviceInfo(device, CL_DEVICE_TYPE, sizeof type, &type, nullptr));
  return (type & wanted) != 0;
}
