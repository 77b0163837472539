"""A `Distribution`, and finding and interpolating it in tables. Nothing here simulates."""
