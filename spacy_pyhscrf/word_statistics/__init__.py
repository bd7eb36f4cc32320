"""What unlabelled text says about its words, before any seed is looked at."""
