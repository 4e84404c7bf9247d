"""From a source to a clean series: downloads, the raw store, readers and transforms."""
