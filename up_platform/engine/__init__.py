"""The compiled time loop. It is the same code for every instance."""
