"""Worker processes: warm before they take work, held to a deadline, and replaced when they die."""
