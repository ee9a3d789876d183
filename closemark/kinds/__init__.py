"""The kinds of data that files bring, and of the corporate actions and events among them."""
