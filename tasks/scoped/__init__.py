"""The only way in which the desk's pages and API reach the workspace.

The `Entrance` exchanges a token or a session for a `CallerView`. That view, and those that it hands out, apply the
caller's role and entitlements in every method. No view gives away the database, so a route cannot forget a check.
"""
