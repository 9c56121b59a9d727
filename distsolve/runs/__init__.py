"""One run of each task: puts its parts together, and turns what they find into a Result."""
