# The C++ library without R, as the targets fusemat::fusemat and fusemat::compiled: by
# add_subdirectory(), or by find_package(fusemat) once it is installed.
cmake_minimum_required(VERSION 3.18)
file(STRINGS DESCRIPTION version REGEX "^Version: ")
string(REPLACE "Version: " "" version "${version}")
project(fusemat VERSION ${version} LANGUAGES CXX)
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(FUSEMAT_INCLUDE_DIR "${PROJECT_SOURCE_DIR}/inst/include")
include(tools/fusemat-target.cmake)

set(folder "${CMAKE_INSTALL_DATADIR}/cmake/fusemat")
configure_package_config_file(tools/fusemat-config.cmake.in fusemat-config.cmake
  INSTALL_DESTINATION "${folder}" PATH_VARS CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(fusemat-config-version.cmake
  COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)
install(DIRECTORY inst/include/ TYPE INCLUDE)
install(FILES tools/fusemat-target.cmake tools/fusemat-runtime.cpp
  "${PROJECT_BINARY_DIR}/fusemat-config.cmake"
  "${PROJECT_BINARY_DIR}/fusemat-config-version.cmake" DESTINATION "${folder}")
