#!/bin/sh
# Checks the rules of docs/architecture.md's two tables of layers.
status=0
# forbid RULE PATTERN PLACE...
forbid() {
  rule=$1
  pattern=$2
  shift 2
  grep -rnE "$pattern" "$@"
  # A place that is not there breaks the rule too.
  if [ $? != 1 ]; then echo "^ $rule" && status=1; fi
}
core=inst/include/fusemat

# Folders that are joined by | are one layer. Only the registry names a back end.
above=
for layer in interop algorithms containers 'primitives|linalg|eval' simd kernels expr backends \
  runtime system abi; do
  for folder in $(echo "$layer" | tr '|' ' '); do
    pattern=${above:-backends}$([ "$folder" = backends ] || echo '|backends')
    forbid "includes point down" "#include \"(\.\./)+($pattern)/" --exclude=own_runtime.hpp "$core/$folder"
  done
  [ "$layer" = backends ] || above=${above:+$above|}$layer
done
forbid "templates reach the runtime only through abi/" '#include "(\.\./)+(runtime|system)/' \
  $core/algorithms $core/containers $core/primitives $core/linalg $core/eval $core/simd $core/kernels \
  $core/expr

above='[a-z_]+\.h'
for layer in object graph kernels memory; do
  forbid "includes point down" "#include \"\.\./($above)" "src/$layer"
  above="$above|$layer/"
done
forbid "the layers below object/ know nothing of R" \
  '#include <(R[a-z_]*[./]|fusemat\.h>)|\b(SEXP|Rcpp)\b' src/graph src/kernels src/memory
forbid "exported functions take R's values as Objects" \
  '\b(Rf_[A-Za-z]+|(UN)?PROTECT|TYPEOF|REAL|INTEGER|LOGICAL)\(' --exclude=RcppExports.cpp src/*.cpp src/*.h

forbid "routines belong to primitives/" 'FUSEMAT_ROUTINE|run_routine|groups::run|for_units' src
forbid "in src/, only the general kernel and the catalogue have kernel text" \
  'FUSEMAT_(UN|BIN|TERN)ARY\(|\b(KERNEL|DEVICE) |R"[a-z]*\(' --exclude-dir=kernels src
forbid "only a primitive's entry picks a side" \
  'is_on_host_side|runs_host_code|has_gpu_shape|is_on_gpu|\bgroups::|_in_groups|\bhost::|(gpu|cpu) shape' \
  $core/algorithms $core/containers src/*.cpp src/*.h R
forbid "the host's side is plain C++" 'FUSEMAT_ROUTINE|R"\(' $core/primitives/*/host*.hpp

for folder in $(find inst src tests bench -type d); do
  n=$(find "$folder" -maxdepth 1 \( -name '*.[ch]pp' -o -name '*.h' \) ! -name 'RcppExports.*' | wc -l)
  if [ "$n" -gt 32 ]; then echo "$folder has $n files of C++: split it" && status=1; fi
done
if find inst src -type d | grep -E '[Oo]ld$'; then
  echo "^ R CMD build leaves out a folder whose name ends in old" && status=1
fi
if ls R | grep -vE '^((core|base|apply|linalg|stats|compat|tools)-.*|fusemat-package|RcppExports)\.R$'; then
  echo "^ a file of R/ has the prefix of its group" && status=1
fi
exit $status
