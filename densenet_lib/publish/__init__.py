"""Running the notebooks, building the book, and making and grading assignments."""
