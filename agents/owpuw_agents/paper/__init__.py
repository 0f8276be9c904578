"""The algorithm of Levy, Touitou and Rosenberg."""
