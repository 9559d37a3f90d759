\name{logistic}
\alias{logistic_armadillo}
\alias{logistic_fusemat}
\alias{spread}
\title{Logistic regression by gradient steps}
\description{
The two fits are one C++ template. \code{spread} gives the columns' standard deviations.
}
\usage{
logistic_armadillo(x, y, n_steps)
logistic_fusemat(x, y, n_steps)
spread(x)
}
\arguments{
\item{x}{The design matrix, with columns of similar size.}
\item{y}{Ones and zeros.}
\item{n_steps}{How many steps to take.}
}
\value{The coefficients.}
\examples{
x <- cbind(1, scale(infert[c("spontaneous", "induced")]))
logistic_fusemat(fusemat::gpu_matrix(x), infert$case, 200)
logistic_armadillo(x, infert$case, 200)
}
