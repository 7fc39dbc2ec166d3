"""One file per back end. They know no paper and no search."""
