"""Optional features of spans: the pointwise classifier, dictionary similarity, rules and mentions."""
