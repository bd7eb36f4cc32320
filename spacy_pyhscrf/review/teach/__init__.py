"""The `teach` page: questions about terms and sentences, whose answers go straight into training files."""
