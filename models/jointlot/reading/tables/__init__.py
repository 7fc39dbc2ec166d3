"""CSV files, workbooks and DataFrames: from a grid of cells to rows of values."""
