// After a change to what is exported, run Rcpp::compileAttributes().
#include <fusemat.h>

// [[Rcpp::export]]
fusemat::mat sigmoid(const fusemat::mat& x) { return 1 / (1 + exp(-x)); }
