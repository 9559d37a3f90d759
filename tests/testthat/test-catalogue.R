test_that("each catalogue entry is found from R, and is right", {
  entries <- alist(
    "transpose" = t(d), "add" = a + b, "subtract" = a - b, "multiply" = a * b, "divide" = a / b,
    "add a scalar" = 3 + a, "subtract a scalar" = a - 3, "multiply by a scalar" = 3 * a,
    "divide by a scalar" = a / 3, "add three" = a + b + a, "add four" = a + b + a + b,
    "add a multiple" = a + 3 * b, "subtract a multiple" = a - b * 3,
    "multiply and add" = a * b + a, "standardise" = (a - 1) / 3, "power" = a^3,
    "power of a difference" = (a - b)^2, "exp" = exp(a), "log" = log(a), "relu" = a * (a > 0),
    "sigmoid" = 1 / (1 + exp(-a)), "swish" = a / (1 + exp(-1.5 * a)),
    "gelu" = (a / 2) * (1 + tanh(sqrt(2 / pi) * (a + 0.044715 * a^3))),
    "add many" = a + b + a + b + a + b + a, "expr1" = 2 * (t(d) + a) + 2 * (b + t(d)),
    "expr2" = 3 * a + t(d + d) + log(b^2), "expr3" = 1 / (a * b + log(log(a + 2) * b))
  )
  set.seed(1)
  inputs <- list(a = random_matrix(33, 65), b = random_matrix(33, 65), d = random_matrix(65, 33))
  # Away from the poles of expr3, where rounding would decide the answer.
  tame <- list(a = abs(inputs$a) + 1, b = abs(inputs$b) + 1)
  for (type in c("double", "float")) {
    on_device <- lapply(inputs, to_gpu, type)
    kernels <- vapply(entries, function(case) gpu_explain(eval(case, on_device))$kernel, "")
    expect_identical(unname(kernels), paste("catalogue:", names(entries)))
    expect_like_base(entries[names(entries) != "expr3"], inputs, type, passes = 1)
    expect_like_base(entries["expr3"], tame, type, passes = 1)
  }
})
