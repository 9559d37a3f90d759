# Defines fusemat::fusemat for the headers in FUSEMAT_INCLUDE_DIR, with each back end whose headers
# this machine has. The vendors' libraries are opened at run time, so none is linked.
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

find_package(CUDAToolkit QUIET)
find_path(FUSEMAT_OPENCL_DIR CL/cl.h)
find_path(FUSEMAT_CLBLAST_DIR clblast_c.h)
foreach(folder IN LISTS FUSEMAT_OPENCL_DIR FUSEMAT_CLBLAST_DIR CUDAToolkit_INCLUDE_DIRS)
  if(folder)
    target_include_directories(fusemat::fusemat INTERFACE "${folder}")
  endif()
endforeach()
