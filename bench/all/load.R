# Attaches the package and loads the rows, for run.R and check.R.
suppressPackageStartupMessages(library(fusemat))
for (file in c("../timing.R", "rows.R", "inputs.R", "measure.R")) source(file.path(folder, file))
