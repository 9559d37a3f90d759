#!/bin/sh
# Copies R, the packages that R_LIBS leads to, the programs and all that they need into FOLDER, so that
# it works wherever it is put, and packs it.
# Usage: kit/pack.sh FOLDER ARCHIVE TESTS BENCHMARK MAIN_JOB
set -eu
kit=$1
archive=$2
most_bytes=55000000
[ "$(uname -sm)" = "Linux x86_64" ] || { echo "The kit is made on x86-64 Linux." >&2; exit 1; }
rm -rf "$kit"
mkdir -p "$kit/R/modules" "$kit/R/library" "$kit/R/site-library" "$kit/lib/system" "$kit/libexec" \
  "$kit/bin" "$kit/tests" "$kit/tools" "$kit/kit"

# R, and the packages of the tests with all that they load.
home=$(R RHOME)
cp -RL "$home/bin" "$home/etc" "$home/lib" "$home/COPYING" "$kit/R"
cp -RL "$(Rscript -e 'cat(R.home("share"))')" "$(Rscript -e 'cat(R.home("include"))')" "$kit/R"
cp -L "$home/modules/lapack.so" "$kit/R/modules"
Rscript -e '
  known <- installed.packages()
  known <- known[!duplicated(known[, "Package"]), ]
  named <- read.dcf("DESCRIPTION", "Suggests")
  named <- setdiff(trimws(sub("[(].*", "", strsplit(named, ",")[[1]])), c("knitr", "rmarkdown"))
  named <- c("fusemat", named, "processx", "compiler", "datasets", "parallel", "splines", "stats4")
  named <- c(named, intersect(c("corpcor", "fastICA", "rsvd"), known[, "Package"])) # for bench/jobs.R
  needed <- tools::package_dependencies(named, known, c("Depends", "Imports"), recursive = TRUE)
  writeLines(find.package(unique(c("base", named, unlist(needed)))))' > "$kit/packages"
while read -r package; do
  case $package in
    "$home"/library/*) cp -RL "$package" "$kit/R/library" ;;
    *) cp -RL "$package" "$kit/R/site-library" ;;
  esac
done < "$kit/packages"
rm "$kit/packages"
for unused in help html doc po demo examples tests tinytest test-data external scripts; do
  rm -rf "$kit"/R/*library/*/"$unused"
done
rm -rf "$kit/R/site-library/rsvd/data" "$kit/R/library/grDevices/libs/cairo.so" "$kit/R/bin/libtool" "$kit/R/share/texmf"

mv "$kit/R/bin/exec/R" "$kit/R/bin/Rscript" "$kit/libexec"
cp "$3" "$kit/libexec/tests"
cp "$4" "$kit/libexec/benchmark"
cp "$5" "$kit/libexec/main_job.so"
binaries() { find "$kit" -type f \( -name '*.so' -o -path '*/libexec/*' \) "$@"; }
binaries -exec strip --strip-unneeded {} +

# Each library under the name by which it is asked for. Two are opened only at run time.
for name in libOpenCL.so.1 libclblast.so.1; do cp -L "$(c++ -print-file-name=$name)" "$kit/lib"; done
{ binaries -exec ldd {} +; ldd "$kit"/lib/*.so.*; } | awk '$2 == "=>" && $3 ~ /^\// { print $3 }' | sort -u |
  while read -r file; do
    case ${file##*/} in
      libR.so) ;;
      libc.so.* | libm.so.* | libmvec.so.* | libresolv.so.* | libstdc++.so.* | libgcc_s.so.*)
        cp -L "$file" "$kit/lib/system" ;;
      *) cp -L "$file" "$kit/lib" ;;
    esac
  done
# Drivers still ask for the first four, which must match the C library.
for name in libdl.so.2 libpthread.so.0 librt.so.1 libutil.so.1 ld-linux-x86-64.so.2; do
  cp -L "$(c++ -print-file-name=$name)" "$kit/lib/system"
done
getconf GNU_LIBC_VERSION > "$kit/lib/system/version"

# wrap FILE WAY_TO_THE_KIT PROGRAM: a script that starts the program.
wrap() {
  cat > "$kit/$1" << END
#!/bin/sh
kit=\$(cd "\$(dirname "\$0")/$2" && pwd -P)
RHOME=\$kit/R exec "\$kit/bin/start" "\$kit/libexec/$3" "\$@"
END
  chmod +x "$kit/$1"
}
wrap R/bin/exec/R ../../.. R
wrap R/bin/Rscript ../.. Rscript
wrap bin/tests .. tests
wrap bin/fusemat-float .. benchmark
sed -i -e '1s|.*|#!/bin/sh|' -e 's|^R_HOME_DIR=.*|R_HOME_DIR=$(cd "$(dirname "$0")/.." \&\& pwd -P)|' \
  -e 's|^R_SHARE_DIR=.*|R_SHARE_DIR=$R_HOME/share|' -e 's|^R_INCLUDE_DIR=.*|R_INCLUDE_DIR=$R_HOME/include|' \
  -e 's|^R_DOC_DIR=.*|R_DOC_DIR=$R_HOME/doc|' "$kit/R/bin/R"
for file in ldpaths Renviron.site Rprofile.site; do : > "$kit/R/etc/$file"; done
sed -i -e 's|^R_LIBS_SITE=.*|R_LIBS_SITE=${R_LIBS_SITE:-"%S"}|' "$kit/R/etc/Renviron"
# A package's library finds these in the running R.
sed -i -E 's/^(BLAS_LIBS|LAPACK_LIBS|FLIBS) *=.*/\1 =/' "$kit/R/etc/Makeconf"

cp -R bench "$kit"
cp -R tests/testthat "$kit/tests"
cp tools/demo.R tools/run_testthat.R "$kit/tools"
cp kit/*.R "$kit/kit"
cp kit/start "$kit/bin"
cp kit/run LICENSE "$kit"
cp docs/kit.md "$kit/README.md"
{ git describe --always --dirty 2> /dev/null || sed -n 's/^Version: //p' DESCRIPTION; } > "$kit/VERSION"

tar -C "${kit%/*}" --owner=0 --group=0 -cf - "${kit##*/}" | xz --threads=0 --x86 --lzma2=preset=6 > "$archive.new"
bytes=$(wc -c < "$archive.new")
[ "$bytes" -le $most_bytes ] || { echo "The kit has $bytes bytes, and may have $most_bytes." >&2; exit 1; }
mv "$archive.new" "$archive"
echo "$archive has $((bytes / 1000000)) MB."
