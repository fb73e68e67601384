"""What a run and its archive say of each other: scores, explanations and revisions."""
