#!/bin/sh
# Installs the Debian packages that a make target needs and that are missing.
# Usage: tools/setup.sh demo|bench|test|check
set -eu

packages="r-base-core r-base-dev r-cran-rcpp r-cran-callr libopenblas-dev ocl-icd-libopencl1 pocl-opencl-icd libclblast1"
needs="R 4.2 or later, Rcpp, callr and a C++17 compiler; optionally an OpenCL driver and CLBlast"
add() {
  packages="$packages $1"
  needs="$needs; $2"
}

if [ "$1" != demo ]; then
  needs="R 4.2 or later, Rcpp, callr, a C++17 compiler and a BLAS"
  add "ocl-icd-opencl-dev libclblast-dev" "OpenCL with a driver, CLBlast, and their headers"
  add "libarmadillo-dev r-cran-rcpparmadillo ccache" "Armadillo, RcppArmadillo and ccache"
fi
if [ "$1" = bench ] || [ "$1" = check ]; then
  add "libeigen3-dev libviennacl-dev libsleef-dev" "Eigen, ViennaCL and SLEEF"
  for name in corpcor fastICA matrixStats rsvd susieR; do
    add "r-cran-$(echo $name | tr '[:upper:]' '[:lower:]')" "R's $name"
  done
fi
if [ "$1" = bench ] && ! python3 -c 'import ensurepip' 2> /dev/null; then
  add "python3-venv python3-dev" "Python 3.10 or later"
fi
if [ "$1" = test ] || [ "$1" = check ]; then
  add "doctest-dev libboost-context-dev clang-format locales unzip xz-utils" "doctest, Boost.Context, clang-format, unzip and xz"
  python3 -m pip --version > /dev/null 2>&1 || add python3-pip "Python with pip"
  for name in testthat withr future knitr bit64 data.table dplyr jsonlite Matrix MASS matrixStats; do
    add "r-cran-$(echo $name | tr '[:upper:]' '[:lower:]')" "R's $name"
  done
fi
if [ "$1" = check ]; then
  add "clang clang-tidy libclang-rt-dev" "Clang with its sanitizers, and clang-tidy"
  add "clang-15 rocm-device-libs" "Clang 15 with ROCm's device libraries"
  add "oclgrind mesa-opencl-icd" "Oclgrind and Mesa's OpenCL drivers"
  [ "$(uname -m)" != x86_64 ] || add intel-opencl-icd "Intel's ocloc"
  [ "$(uname -m)" = aarch64 ] || add "g++-aarch64-linux-gnu libc6-dev-arm64-cross" "g++ for aarch64"
  add "qemu-user g++-mingw-w64-x86-64-posix" "qemu-user and MinGW's g++"
  add "git cmake pkg-config pandoc qpdf devscripts" "git, CMake, pkg-config, pandoc, qpdf and checkbashisms"
  for name in lintr codetools roxygen2 remotes rmarkdown; do add "r-cran-$name" "R's $name"; done
fi

if ! command -v apt-get > /dev/null || ! command -v dpkg-query > /dev/null; then
  echo "This system has no apt, so nothing is installed for you. 'make $1' needs $needs."
  command -v Rscript > /dev/null || { echo "R was not found." >&2; exit 1; }
  exit 0
fi

missing=
for package in $packages; do
  dpkg-query -W -f '${Status}\n' "$package" 2> /dev/null | grep -q 'ok installed' ||
    missing="$missing $package"
done
[ -n "$missing" ] || exit 0

echo "Installing:$missing"
as_root=
if [ "$(id -u)" != 0 ]; then
  command -v sudo > /dev/null || { echo "As root, run: apt-get install$missing" >&2; exit 1; }
  as_root=sudo
fi
$as_root apt-get update -qq
$as_root env DEBIAN_FRONTEND=noninteractive \
  apt-get install -y -qq --no-install-recommends $missing > /dev/null
