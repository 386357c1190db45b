"""Other methods, each a function from a problem and a time limit to an `Answer`."""
