# Makes the nth call of a kind fail, for each n until the job no longer gets that far.
fail_in_turn <- function(kind, job, side) {
  environment(job) <- globalenv()
  with_faults(function(kind, job, side) {
    plain <- matrix(seq_len(side^2) %% 7, side)
    x <- gpu_matrix(plain)
    # A failure in the checks of CLBlast only sends a product another way.
    if (kind != "compile") job(x)
    # A lack of memory empties the pool, so that each allocation reaches the driver again. Its
    # message counts workspaces too.
    in_use <- function() {
      set_fault("allocate")
      message <- tryCatch(gpu_matrix(matrix(0, 777, 777)), fusemat_error_memory = conditionMessage)
      set_fault()
      list(message, gpu_stats()$bytes_in_use, .C("count_buffers", integer(2))[[1]][[1]])
    }
    before <- in_use()
    classes <- character()
    repeat {
      # Kernels are kept, so the second compile is the next that has not failed yet.
      set_fault(kind, min(length(classes) + 1, if (kind == "compile") 2))
      value <- tryCatch(job(x), error = function(error) class(error)[[1]])
      if (set_fault() == 0 || !is.character(value)) break
      classes <- c(classes, value)
      stopifnot(identical(in_use(), before), identical(gpu_download(x), plain))
      stopifnot(length(classes) < 500)
    }
    list(classes = classes, right = isTRUE(all.equal(c(value, job(x)), rep(job(plain), 2))))
  }, kind, job, side)
}

expect_clean_failures <- function(kinds, job, side) {
  for (kind in kinds) {
    got <- fail_in_turn(kind, job, side)
    expect_gt(length(got$classes), 1, label = kind)
    class <- if (kind == "allocate") "fusemat_error_memory" else "fusemat_error_device"
    expect_setequal(got$classes, class)
    expect_true(got$right, label = kind)
  }
}

# On `cpu` only large blocks can be made to fail.
side <- if (on_opencl) 70 else 520

test_that("each allocation, compile and launch fails cleanly", {
  # In steps, since R drops the class of an error in the argument of an S4 generic.
  job <- function(x) {
    a <- crossprod(x * 2 + t(x)) + diag(nrow(x)) * 1e6
    b <- rowSums(x)
    sum(abs(solve(a, b)))
  }
  kinds <- c("allocate", if (on_opencl) c("compile", "launch", "queued", "transfer"))
  expect_clean_failures(kinds, job, side)
})

if (!in_gpu_shape) {
  test_that("so does each step of a subscript, a sort, a scan and a decomposition", {
    job <- function(x) {
      x[c(3, 1), ] <- 9
      sorted <- sort(x)
      sums <- cumsum(sorted)
      sums[[length(x)]] + qr(x)$rank + svd(x, 0, 0)$d[[1]]
    }
    expect_clean_failures(c("allocate", if (on_opencl) "launch"), job, side)
  })
}

if (in_gpu_shape) {
  test_that("so does each step of a product that CLBlast pads", {
    job <- function(x) {
      stopifnot(.C("always_pad", -1L) == 0)
      sum(x %*% x)
    }
    expect_clean_failures(c("allocate", "launch", "queued"), job, side)
  })

  test_that("an upload that fails in the queue is never read, nor is what came of it", {
    got <- with_faults(function() {
      old <- gpu_sync(gpu_matrix(volcano))
      set_fault("sent")
      x <- gpu_matrix(volcano)
      y <- x + old
      attempt <- function(code) tryCatch(code, fusemat_error_device = conditionMessage)
      list(attempt(gpu_sync(y)), attempt(sum(y)), attempt(sum(x)), sum(old + gpu_matrix(volcano)))
    })
    expect_match(got[[1]], "while running queued work")
    expect_match(unlist(got[2:3]), "compute it again")
    expect_equal(got[[4]], 2 * sum(volcano))
  })

  test_that("a product is right where the check of CLBlast fails, or has no room", {
    for (kind in c("allocate", "launch", "queued")) {
      got <- with_faults(function(kind) {
        x <- gpu_matrix(volcano)
        stopifnot(.C("always_pad", -1L) == 0)
        set_fault(kind, 2)
        first <- try(gpu_download(x %*% t(x)), silent = TRUE)
        list(set_fault() > 0, if (kind == "launch") gpu_download(x %*% t(x)) else first)
      }, kind)
      expect_identical(got, list(TRUE, tcrossprod(volcano)), label = kind)
    }
  })

  test_that("a product is right where there is no room for the padded copies", {
    plain <- matrix(seq_len(side^2) %% 7, side)
    got <- with_faults(function(plain) {
      x <- gpu_matrix(plain)
      stopifnot(.C("always_pad", -1L) == 0)
      gpu_sync(gpu_matrix(diag(2)) %*% diag(2))
      product <- function(kind, n) {
        set_fault(kind, n)
        y <- gpu_sync(x %*% x)
        list(set_fault() > 0, gpu_download(y))
      }
      before <- gpu_stats()$kernels_compiled
      at_first_use <- product("use", 1)
      list(gpu_stats()$kernels_compiled > before, at_first_use, product("allocate", 2))
    }, plain)
    right <- list(TRUE, plain %*% plain)
    expect_identical(got, list(TRUE, right, right))
  })
}

if (on_opencl) {
  test_that("a kernel that does not compile gives the compiler's words", {
    got <- with_faults(function() {
      x <- gpu_matrix(volcano)
      set_fault("source")
      message <- tryCatch(gpu_sync(x + 1), fusemat_error_device = conditionMessage)
      set_fault()
      list(message, sum(x + 1))
    })
    expect_match(got[[1]], "could not compile.*a fault in the source")
    expect_equal(got[[2]], sum(volcano + 1))
  })

  test_that("a failure in queued work reaches the next wait, and its results are never read", {
    got <- with_faults(function() {
      x <- gpu_matrix(volcano)
      y <- x + 1
      set_fault("queued")
      attempt <- function(code) tryCatch(code, fusemat_error_device = conditionMessage)
      list(attempt(gpu_sync(y)), attempt(sum(y)), attempt(as.matrix(y)), sum(x + 1))
    })
    expect_match(got[[1]], "while running queued work")
    expect_match(unlist(got[2:3]), "compute it again")
    expect_equal(got[[4]], sum(volcano + 1))
  })

  test_that("what the failed work only read is kept", {
    got <- with_faults(function() {
      x <- gpu_matrix(volcano)
      rows <- gpu_vector(c(3L, 1L, 7L))
      values <- gpu_vector(c(0.5, 1.5, 2.5))
      uses <- alist(
        x[rows, ], `[<-`(x, rows, 1, values), sort(x), cumsum(x), which(x > 99), rowSums(x),
        cbind(x, x), crossprod(x, x + 1), chol(crossprod(x) + diag(61)), max(x)
      )
      # Each kernel of each use fails in turn.
      vapply(uses, function(use) {
        gpu_sync(eval(use)) # past the check of CLBlast, whose failure is no error
        for (n in 1:99) {
          set_fault("queued", n)
          error <- tryCatch(gpu_sync(eval(use)), error = identity)
          if (set_fault() == 0) break
          stopifnot(inherits(error, "error"))
        }
        c(n > 1, sum(x), sum(rows), sum(values))
      }, numeric(4))
    })
    expect_equal(got, matrix(c(TRUE, sum(volcano), 11, 4.5), 4, 10))
  })

  test_that("a product that fails in the queue is never read", {
    got <- with_faults(function(in_gpu_shape) {
      x <- gpu_matrix(volcano)
      attempt <- function(code) tryCatch(code, fusemat_error_device = conditionMessage)
      right <- gpu_download(crossprod(x))
      set_fault("queued")
      # A processor's product is not queued, so there the pass before it fails.
      y <- crossprod(if (in_gpu_shape) x else x + 1)
      list(attempt(gpu_sync(y)), attempt(as.matrix(y)), right)
    }, in_gpu_shape)
    expect_match(got[[1]], "while running queued work")
    expect_match(got[[2]], "compute it again")
    expect_equal(got[[3]], crossprod(volcano))
  })
}

test_that("random assignments keep every version right when steps fail", {
  for (kind in c("allocate", if (on_opencl) c("launch", "queued", "transfer"))) {
    got <- with_faults(function(run_steps, kind, side) {
      n_failures <- 0
      n_calls <- 0
      # A step that fails is tried again, and must find its operands as they were.
      attempt <- function(run) {
        frame <- environment(run)$got
        before <- as.list(frame)
        n_calls <<- n_calls + 1
        set_fault(kind, if (kind == "allocate") 1 else 1 + n_calls %% 5)
        finish <- function() list(run(), do.call(gpu_sync, as.list(frame)))
        outcome <- tryCatch(finish(), fusemat_error = identity)
        set_fault()
        if (!inherits(outcome, "error")) {
          return(outcome[[1]])
        }
        n_failures <<- n_failures + 1
        list2env(before, frame)
        finish()[[1]]
      }
      list(parted = run_steps(1, side, 150, attempt = attempt), n_failures = n_failures)
    }, random_assignments, kind, if (in_gpu_shape) 190 else side)
    expect_null(got$parted, label = kind)
    expect_gt(got$n_failures, 0, label = kind)
  }
})
