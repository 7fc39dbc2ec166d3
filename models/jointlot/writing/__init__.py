"""From results and models to the terminal, pages, workbooks and model files."""
