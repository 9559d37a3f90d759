#!/bin/sh
# Checks that includes point down the list of layers, and that only the registry names a back end.
cd inst/include/fusemat || exit 1
status=0
above=
for layer in interop algorithms containers eval kernels expr backends runtime; do
  for forbidden in $above $([ "$layer" = backends ] || echo backends); do
    grep -rnE "#include \"(\.\./)+$forbidden/" "$layer" && status=1
  done
  above="$above $layer"
done
exit $status
