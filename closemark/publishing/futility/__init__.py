"""Why a decision would do nothing. What may yet take effect, such as a removal next week, is not futile."""
