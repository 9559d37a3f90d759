#!/bin/sh
# Fails if a name that docs/armadillo.md lists as supported is in none of the C++ tables. Types and
# constants have no work to time.
words() { grep -oE '[A-Za-z_][A-Za-z_0-9]*'; }
missing=$(
  sed -n '/^## Functions/,/^## Differences/p' docs/armadillo.md | grep -v '^| For generic code' |
    cut -s -d '|' -f 3 | grep '`' | words | sort -u |
    grep -vxF "$(grep -h '^ROW' bench/all/rows_*.cpp | words; printf 'arma_rng\nwall_clock')"
)
[ -z "$missing" ] || { echo "These have no row in bench/all/rows_*.cpp:" $missing; exit 1; }
