"""What every package uses: errors, limits, files, threads and arrays."""
