"""What earlier versions promised, and the scripts that record it."""
