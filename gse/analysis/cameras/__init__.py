"""How often and how well each star camera sees, and a model of its error."""
