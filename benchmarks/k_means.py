"""Model points by k-means on each policy's present values, which is lifelib's best variant.

Usage: python k_means.py BOOK.csv VALUES.parquet POINTS OUT.csv

The policy nearest to each centre stands for its cluster. The centres come from 100,000 policies.
"""

import sys

import numpy as np
import pandas as pd
from scipy.cluster.vq import kmeans2, vq

if __name__ == "__main__":
    book, values, size, out = sys.argv[1:]
    features = pd.read_parquet(values).loc[:, "premiums":"best_estimate"].to_numpy()
    centres, _ = kmeans2(features[:100_000], int(size), iter=20, minit="++", seed=0)
    cluster, distance = vq(features, centres)
    nearest = pd.Series(distance).groupby(cluster).idxmin()
    points = pd.read_csv(book).loc[nearest].assign(count=np.bincount(cluster)[nearest.index])
    points.to_csv(out, index=False)
