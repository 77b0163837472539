"""The one compiled loop that runs any traced function in lanes, and what prepares its tape."""
