"""Charts of rates, money and fluids."""
