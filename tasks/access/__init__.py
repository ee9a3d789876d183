"""Who may use the desk, and what each of them may see."""
