"""What people change on record: definitions, decisions and restatements."""
