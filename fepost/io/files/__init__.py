"""Users' text and tables, and the files written for them."""
