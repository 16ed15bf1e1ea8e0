"""Why a plan gives what it gives."""
