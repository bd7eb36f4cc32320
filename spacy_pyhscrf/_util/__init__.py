"""Plumbing that knows nothing of entities: arrays, hashing, compilation, threads, caching and safe writes."""
