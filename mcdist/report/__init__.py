"""Records and arrays as text, CSV, JSON, Markdown, LaTeX and figures. No result class is known."""
