"""The list of the reference files that the validation reads, and the scripts that gather and compute them."""
