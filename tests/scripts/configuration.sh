#!/bin/sh
# The package installs with some back ends turned off, says so, and works on the best that is left.
# Usage: configuration.sh FOLDER command|tarball|git DEVICE OPTION...
set -eu
folder=$1
way=$2
export FUSEMAT_DEVICE="$3" R_LIBS="$folder/lib" OPTIONS
shift 3
OPTIONS=$*
root=$PWD
rm -rf "$folder"
mkdir -p "$folder/lib" "$folder/source"
cp -R .Rbuildignore DESCRIPTION NAMESPACE LICENSE configure* cleanup* R man inst src "$folder/source"
cd "$folder"

install() {
  case $way in
    command) R CMD INSTALL --library=lib --configure-args="$OPTIONS" source ;;
    tarball)
      R CMD build source
      Rscript -e 'install.packages(Sys.glob("*.tar.gz"), configure.args = Sys.getenv("OPTIONS"))'
      ;;
    git)
      git init -q source
      git -C source add .
      git -C source -c user.name=test -c user.email=test@example.org commit -qm sources
      Rscript -e 'remotes::install_git(URLencode(paste0("file://", normalizePath("source"))),
        dependencies = FALSE, configure.args = Sys.getenv("OPTIONS"))'
      ;;
  esac
}
{ install && test -d lib/fusemat; } > log 2>&1 || { cat log; exit 1; }

for backend in cuda opencl; do
  case "$OPTIONS" in
    *--without-$backend*)
      grep -i "$backend: *no (turned off)" log
      Rscript -e "fusemat::gpu_use('$backend')" 2>&1 | grep "turned off when fusemat was built"
      ;;
    *) grep -i "$backend: *yes" log ;;
  esac
done
Rscript "$root/tools/demo.R" 100
cd "$root"
Rscript tools/run_testthat.R tests/testthat 'devices|plan|sitrep'
