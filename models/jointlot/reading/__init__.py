"""Reading instances and plans; writing results and model files."""
