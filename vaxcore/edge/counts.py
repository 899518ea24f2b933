from vaxcore.counts import Counts, read_counts
