"""What is simulated: immutable, validated values that do no input or output."""
