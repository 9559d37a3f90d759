#!/bin/sh
# The tarball, installed where no header of OpenCL or CUDA can be seen, runs the main job on PoCL and
# on the CUDA stand-in, and so does a client. It also finds the libraries that configure was given.
# Usage: no_headers.sh BUILD_FOLDER
set -eu
build=$1
root=$PWD
folder=$build/no-headers
rm -rf "$folder"
mkdir -p "$folder/lib" "$folder/source" "$folder/root/usr/lib" "$folder/root/blast/lib" \
  "$folder/root/sdk/nvidia/cu13/lib"
cp -R .Rbuildignore DESCRIPTION NAMESPACE LICENSE configure* cleanup* R man inst src "$folder/source"
cd "$folder"
export R_LIBS="$folder/lib"
unset CPATH CPLUS_INCLUDE_PATH

cxx="$(R CMD config CXX17) $(R CMD config CPPFLAGS) -fsyntax-only -xc++ -"
echo '#include <stdio.h>' | $cxx
for header in CL/cl.h clblast_c.h cuda.h nvrtc.h cublas_v2.h; do
  if echo "#include <$header>" | $cxx -M > /dev/null 2>&1; then echo "$header can be seen"; exit 1; fi
done

clblast=$folder/root/blast/lib/libclblast.so.1
nvrtc=$folder/root/sdk/nvidia/cu13/lib/libnvrtc.so.13
ln -s "$(c++ -print-file-name=libclblast.so)" "$clblast"
ln -s "$build/stand-in/libnvrtc.so.13" "$nvrtc"
ln -s "$build/stand-in/libcuda.so.1" root/usr/lib
R CMD build source
R CMD INSTALL --configure-args="--with-clblast=$folder/root/blast --with-cuda=$folder/root/sdk" \
  fusemat_*.tar.gz > log 2>&1 || { cat log; exit 1; }
FUSEMAT_KERNEL_SHAPE=gpu Rscript -e 'fusemat::gpu_sitrep()' | grep -F "$clblast"
OTHER_ROOT="$folder/root" LD_PRELOAD="$build/vendors/other_root.so" \
  Rscript -e 'fusemat::gpu_sitrep()' | grep -F "$nvrtc"

Rscript -e 'fusemat::fusemat_package_skeleton("client")'
{ cat "$R_MAKEVARS_USER"; echo 'CXX17FLAGS = -O0'; } > Makevars
R_MAKEVARS_USER=$folder/Makevars R CMD INSTALL client
for device in opencl cuda; do
  export FUSEMAT_DEVICE=$device
  Rscript "$root/tools/demo.R" 100 > output
  grep "Device: $device:0" output
  Rscript -e 'library(fusemat); x <- volcano / 100; y <- client::sigmoid(gpu_matrix(x))
    stopifnot(all.equal(gpu_download(y), plogis(x)), gpu_stats()$kernels_compiled > 0)'
done
