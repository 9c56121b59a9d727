"""Table-at-a-time algorithms: bucket elimination and mini-bucket bounds."""
