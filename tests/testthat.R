library(testthat)
library(fusemat)

test_check("fusemat")
