\name{sigmoid}
\alias{sigmoid}
\title{The logistic function, in one kernel}
\description{Computes \code{1 / (1 + exp(-x))} on the device.}
\usage{sigmoid(x)}
\arguments{\item{x}{A matrix, or a \code{gpu_matrix} of doubles.}}
\value{A \code{gpu_matrix}.}
\examples{
y <- sigmoid(fusemat::gpu_matrix(volcano / 100))
stopifnot(all.equal(as.matrix(y), plogis(volcano / 100)))
}
