"""Reading what is published and where each product stands, for the command line and the desk."""
