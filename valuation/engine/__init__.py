"""One pass over a portfolio, on threads or a cluster, down to cells and totals."""
