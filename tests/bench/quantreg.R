# quantreg.R FOLDER METHOD ROWS COLUMNS: the median by pfn, or 19 quantiles by pfnb, on the data that
# bench_shape wrote. It prints what bench_shape does. The median's objective is the sum of |r|.
suppressMessages(library(quantreg))
arguments <- commandArgs(trailingOnly = TRUE)
rows <- as.integer(arguments[3])
columns <- as.integer(arguments[4])
y <- readBin(file.path(arguments[1], "values"), "double", rows)
source <- file(file.path(arguments[1], "jacobian"), "rb")
x <- matrix(0, rows, columns)
for (first in seq(1, rows, by = 10000)) {
  x[first:(first + 9999), ] <- -matrix(readBin(source, "double", 10000 * columns), 10000, byrow = TRUE)
}
close(source)
invisible(gc())

set.seed(1)
taus <- if (arguments[2] == "pfn") 0.5 else 1:19 / 20
solver <- if (arguments[2] == "pfn") rq.fit.pfn else rq.fit.pfnb
used <- system.time(fit <- suppressWarnings(solver(x, y, taus)))
peak <- as.numeric(gsub("\\D", "", grep("VmHWM", readLines("/proc/self/status"), value = TRUE)))
again <- system.time(suppressWarnings(solver(x, y, taus)))
if (again[[1]] + again[[2]] < used[[1]] + used[[2]]) used <- again

residuals <- y - x %*% matrix(fit$coefficients, columns)
objective <- sum(residuals * (rep(taus, each = rows) - (residuals < 0))) * (if (length(taus) == 1) 2 else 1)
cat(sprintf("ok\t\t%.12g\t%.4g\t%.0f\n", objective, used[[1]] + used[[2]], peak / 1024))
