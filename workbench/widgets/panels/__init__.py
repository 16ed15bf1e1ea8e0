"""One panel a file. Each shows one session, alone or beside any others."""
