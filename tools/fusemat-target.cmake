# Defines two targets for the headers in FUSEMAT_INCLUDE_DIR. With fusemat::fusemat each file
# compiles the runtime, and fusemat::compiled builds it once. The vendors' libraries are opened at run
# time, so none is linked.
if(TARGET fusemat::fusemat)
  return()
endif()
find_package(LAPACK REQUIRED)
find_package(Threads REQUIRED)
add_library(fusemat::fusemat INTERFACE IMPORTED GLOBAL)
target_compile_features(fusemat::fusemat INTERFACE cxx_std_17)
target_include_directories(fusemat::fusemat INTERFACE "${FUSEMAT_INCLUDE_DIR}")
target_link_libraries(fusemat::fusemat INTERFACE
  ${LAPACK_LINKER_FLAGS} ${LAPACK_LIBRARIES} ${CMAKE_THREAD_LIBS_INIT} ${CMAKE_DL_LIBS})

# The folders of the libraries that CMake can see are recorded, as `configure` does for R.
find_package(CUDAToolkit QUIET)
find_library(FUSEMAT_OPENCL_LIBRARY OpenCL)
find_library(FUSEMAT_CLBLAST_LIBRARY clblast)
function(fusemat_record name file)
  get_filename_component(folder "${file}" DIRECTORY)
  if(file AND NOT folder IN_LIST CMAKE_CXX_IMPLICIT_LINK_DIRECTORIES)
    target_compile_definitions(fusemat::fusemat INTERFACE "FUSEMAT_${name}_HOME=\"${folder}\"")
  endif()
endfunction()
fusemat_record(CUDA "${CUDA_nvrtc_LIBRARY}")
fusemat_record(OPENCL "${FUSEMAT_OPENCL_LIBRARY}")
fusemat_record(CLBLAST "${FUSEMAT_CLBLAST_LIBRARY}")

# fusemat needs none of these headers. They are for programs that hand its memory to other libraries.
find_path(FUSEMAT_OPENCL_DIR CL/cl.h)
find_path(FUSEMAT_CLBLAST_DIR clblast_c.h)
foreach(folder IN LISTS FUSEMAT_OPENCL_DIR FUSEMAT_CLBLAST_DIR CUDAToolkit_INCLUDE_DIRS)
  if(folder)
    target_include_directories(fusemat::fusemat INTERFACE "${folder}")
  endif()
endforeach()

# It is built in the user's project, and so with that project's compiler and flags.
add_library(fusemat_runtime STATIC EXCLUDE_FROM_ALL "${CMAKE_CURRENT_LIST_DIR}/fusemat-runtime.cpp")
add_library(fusemat::compiled ALIAS fusemat_runtime)
set_target_properties(fusemat_runtime PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_link_libraries(fusemat_runtime PUBLIC fusemat::fusemat)
target_compile_definitions(fusemat_runtime INTERFACE FUSEMAT_SEPARATE_RUNTIME)
