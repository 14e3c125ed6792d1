- id: up-validate
  name: Validate Urban Prosumer instances
  description: Makes every check that a run makes before computing.
  entry: up-validate
  language: python
  files: \.(xml|xlsx)$
  # Excel's lock files.
  exclude: (^|/)~\$
