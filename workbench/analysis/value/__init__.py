"""Is a plan worth it: what it gains over the alternatives, and what each well adds."""
