"""Just-in-time compilation with numba: decorators, the cache, and SIMD vectors."""
