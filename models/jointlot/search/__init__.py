"""The run, and the searches that prove an optimum. They know no paper and no file."""
