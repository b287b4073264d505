"""The tuned kernels. They trust their input: `mskl.index` checks it."""
