"""The kernels behind `Bucket`, which add tables and minimise a variable out."""
