"""What a user adds to a paper's statement. Nothing here knows any one paper. See docs/additions.md."""
