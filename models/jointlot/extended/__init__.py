"""A paper's problem with a user's additions: its route, its proof and its check. See docs/open-models.md."""
